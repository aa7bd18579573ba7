"""`inspect` against real objects and the BBN conformance suite."""

import ipaddress

from harness.samples import index

# Cases that the suite rejects and a later RFC accepts.
OVERTURNED = {
    "badCMSSigInfoWrongSigAlg.roa": "RFC 7935 section 2: rsaEncryption is the right algorithm here",
    "badMFTEndCrossed.mft": "RFC 9286 section 5.1: a certificate's validity that differs is no error in itself",
}


def resources(value, expected):
    if value == "inherit":
        return value
    return f"{len(value)} entries" if expected.endswith("entries") else ",".join(value).replace("AS", "")


def prefixes(found, expected):
    written = []
    for prefix, text in zip(found, expected.split(",")):
        if text == "...":
            return ",".join([*written, text])
        stated = "-" in text or prefix["maxLength"] != ipaddress.ip_network(prefix["prefix"]).prefixlen
        written.append(prefix["prefix"] + (f"-{prefix['maxLength']}" if stated else ""))
    return ",".join(written)


def facts_of(shown, expected):
    """What the index would say, worked out from what `inspect` shows."""
    certificate = shown.get("certificate", shown)
    facts = {
        "type": lambda: shown["type"], "ski": lambda: certificate["keyId"], "ee_ski": lambda: certificate["keyId"],
        "key_id": lambda: shown["keyId"], "aki": lambda: certificate.get("authorityKeyId"),
        "key": lambda: shown["keyAlgorithm"].split("-")[0], "aia": lambda: certificate["issuerCertificate"],
        "sia": lambda: certificate["manifest" if expected["sia"].endswith(".mft") else "repository"],
        "entries": lambda: len(shown["files"]),
        "revoked": lambda: len(shown["revoked"]), "prefix_count": lambda: len(shown["prefixes"]),
        "prefixes": lambda: prefixes(shown["prefixes"], expected["prefixes"]), "uris": lambda: ",".join(shown["uris"]),
        "providers": lambda: ",".join(map(str, shown["providers"])), "current_key": lambda: shown["current"]["keyId"],
        "keys": lambda: len({"current", "predecessor", "successor"} & set(shown)), "version": lambda: shown["version"],
        "encoding": lambda: shown["encoding"].replace("BER", "BER-indefinite").replace("DER", "definite-length"),
        "sigalg": lambda: shown["signatureAlgorithm"],
        "openssl_cms_signature": lambda: "bad" if "signature over" in str(shown["findings"]) else "ok"}
    for key in ("ipv4", "ipv6", "as"):
        facts[key] = lambda key=key: resources(certificate[key], expected[key])
    return {key: str(facts[key]() if key in facts else shown.get(key, certificate.get(key))) for key in expected}


def test_every_real_object_gives_its_facts(site, samples):
    objects = [(path, facts) for path, facts in index(samples, "objects/") if "type" in facts]
    assert len(objects) == 75
    for path, expected in objects:
        shown = site.json("inspect", path)
        errors = [it["message"] for it in shown["findings"] if it["severity"] == "error"]
        if path.name == "res_incorrect.cer":
            # Its IPv4 blocks are the malformed part.
            assert errors and expected.pop("ipv4")
        assert facts_of(shown, expected) == expected, path
        assert shown["type"] in site.run("inspect", path).stdout
        if path.parent.name == "hosted":
            assert not errors and path.name.removeprefix("1").endswith(shown["nameFromKey"].removeprefix("1"))


def test_every_conformance_case_gets_its_verdict(site, samples):
    cases = [(path, facts["verdict"]) for path, facts in index(samples, "conformance/bbn")]
    assert len(cases) > 250
    wrong = []
    for path, verdict in cases:
        if verdict == "support":
            continue
        issuer = path if path.parent.name == "bbn" else path.parent.with_suffix(".cer")
        result = site.run("inspect", path, "--issuer", issuer, "--at", "2020-01-01T00:00:00Z", status=None)
        if result.returncode != (0 if verdict == "accept" or path.name in OVERTURNED else 1):
            wrong.append((path.name, result.returncode, result.stdout.splitlines()[-3:], result.stderr))
    assert wrong == []


def test_aspa_cases_get_their_verdict(site, samples):
    # Their issuers are not among the samples, so this is the verdict on the object by itself.
    for path, facts in index(samples, "conformance/aspa"):
        shown = site.json("inspect", path, status=None)
        accepted = "error" not in shown and all(it["severity"] != "error" for it in shown["findings"])
        assert accepted == (facts["verdict"] == "accept"), (path, shown)


def test_what_real_cas_publish_is_only_a_warning(site, samples):
    ripe = samples / "objects" / "ripe-ncc"
    arguments = ["inspect", ripe / "ca1.mft", "--issuer", ripe / "ca1.cer", "--at"]
    assert "warning: its wrapper is BER" in site.run(*arguments, "2019-04-06T12:00:00Z").stdout
    assert "went stale" in site.run(*arguments, "2019-04-08T00:00:00+02:00", status=1).stdout
