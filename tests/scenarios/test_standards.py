"""The rules of RFC 6481 for what is published, judged by the openssl program, and the page that lists them."""

import base64
import hashlib
import re
import xml.etree.ElementTree as ElementTree
from collections import defaultdict
from pathlib import PurePosixPath

import pytest

from harness.site import HEADER, HOST, NOTIFICATION, ROOT, THREE_LEVELS, router_request, shell

BASE = f"rsync://{HOST}/repo/"
CONTENT_TYPES = {".mft": "1.2.840.113549.1.9.16.1.26", ".roa": "1.2.840.113549.1.9.16.1.24",
                 ".asa": "1.2.840.113549.1.9.16.1.49"}


def openssl(command, content, *options):
    return shell("openssl", command, "-inform", "DER", *options, input=content)


def signed_content(content):
    return openssl("cms", content, "-verify", "-noverify", "-binary")


def described(path, content):
    """The text of a CRL, a certificate, or the certificate inside a signed object."""
    if path.endswith((".crl", ".cer")):
        return openssl("crl" if path.endswith(".crl") else "x509", content, "-noout", "-text").decode()
    signer = openssl("cms", content, "-verify", "-noverify", "-out", "/dev/null", "-signer", "/dev/stdout")
    return shell("openssl", "x509", "-noout", "-text", input=signer).decode()


def key_id(text, whose):
    return re.search(rf"{whose} Key Identifier: *\n *(?:keyid:)?(\S+)", text)[1]


def access(text):
    """The URIs of the SIA, by access method."""
    block = re.search(r"Subject Information Access: *\n((?: +.* - URI:.*\n)+)", text)
    return dict(re.findall(r" +(.*) - URI:(.*)", block[1])) if block else {}


def authorities(files):
    """The SIA of each CA certificate, by its key."""
    texts = [described(path, content) for path, content in files.items() if path.endswith(".cer")]
    return {key_id(text, "Subject"): access(text) for text in texts if "CA:TRUE" in text}


def snapshot(site):
    notification = ElementTree.parse(site.public / "rrdp" / "notification.xml")
    path = notification.find("{*}snapshot").get("uri").removeprefix(f"https://{HOST}/")
    return {element.get("uri").removeprefix(BASE): base64.b64decode(element.text)
            for element in ElementTree.parse(site.public / path).getroot()}


def without_anchor(files):
    return {path: content for path, content in files.items() if "/" in path}


@pytest.fixture
def varied(site):
    """Every kind of product, one that was withdrawn, and a directory that two keys share."""
    router_request(site.path / "edge.csr")
    site.declare(THREE_LEVELS.replace(
        "isp: {", "isp: {router_keys: [{asn: 64500, csr: edge.csr}], aspas: [{customer: 64500, providers: [1]}], "))
    site.run("apply")
    site.run("roa", "add", "isp", "10.1.1.0/24 => AS1")
    site.run("roa", "remove", "isp", "10.1.1.0/24 => AS1")
    site.run("rollover", "start", "isp")
    return site


def test_each_file_is_one_object_of_the_kind_that_its_extension_names(varied):
    files = varied.files()
    assert {path[-4:] for path in files} == {".cer", ".crl", *CONTENT_TYPES}
    for path, content in files.items():
        command = {".cer": "x509", ".crl": "crl"}.get(path[-4:], "cms")
        options = ["-cmsout"] if command == "cms" else []
        assert openssl(command, content, *options, "-outform", "DER") == content, path
        if command == "cms":
            printed = openssl("cms", content, "-cmsout", "-print").decode()
            assert re.search(r"eContentType: .*\((.*)\)", printed)[1] == CONTENT_TYPES[path[-4:]], path


def test_a_point_holds_manifests_and_the_products_that_they_list_and_nothing_else(varied):
    files = varied.files()
    cas = authorities(files)
    assert len(cas) == 4
    accounted = {"root.cer"}
    for key, sia in cas.items():
        directory, manifest = (sia[method].removeprefix(BASE) for method in ("CA Repository", "RPKI Manifest"))
        assert manifest.rpartition("/")[0] + "/" == directory
        listed = {directory + name.decode(): digest for name, digest in re.findall(
            rb"\x16\x1f([\w-]{27}\.\w{3})\x03\x21\x00(.{32})", signed_content(files[manifest]), re.DOTALL)}
        assert listed == {path: hashlib.sha256(files[path]).digest() for path in listed}
        for path in [manifest, *listed]:
            assert key_id(described(path, files[path]), "Authority") == key, path
            accounted.add(path)
    assert accounted == set(files)


def test_no_point_has_a_subdirectory(varied):
    tree = varied.tree.resolve()
    points = {sia["CA Repository"].removeprefix(BASE) for sia in authorities(varied.files()).values()}
    assert {f"{path.relative_to(tree)}/" for path in tree.rglob("*") if path.is_dir()} == points
    assert {len(PurePosixPath(point).parts) for point in points} == {1}


def test_a_new_manifest_and_crl_overwrite_those_of_their_key(varied):
    def lists_by_key():
        files, found = varied.files(), defaultdict(dict)
        assert without_anchor(snapshot(varied)) == without_anchor(files)
        for path, content in files.items():
            if path.endswith((".mft", ".crl")):
                found[key_id(described(path, content), "Authority")][path] = content
        assert [sorted(path[-3:] for path in own) for own in found.values()] == [["crl", "mft"]] * 4
        return {path: content for own in found.values() for path, content in own.items()}

    before = lists_by_key()
    varied.hours = 20
    varied.run("renew")
    after = lists_by_key()
    assert set(after) == set(before)
    assert set(after.values()).isdisjoint(before.values())


def test_a_renewed_or_resized_certificate_keeps_its_file_and_its_point(published):
    def certificates():
        return {path: content for path, content in published.files().items() if path.endswith(".cer")}

    first = certificates()
    published.hours = 300 * 24
    published.run("renew")
    renewed = certificates()
    assert set(renewed.values()).isdisjoint(first.values())
    published.edit("[10.1.0.0/16,", "[10.1.0.0/16, 10.2.0.0/16,")
    published.run("apply")
    resized = certificates()
    assert len(set(resized.values()) - set(renewed.values())) == 1
    assert set(first) == set(renewed) == set(resized)
    assert authorities(first) == authorities(renewed) == authorities(resized)


@pytest.mark.parametrize("rrdp", [True, False])
def test_the_sia_names_exactly_the_mechanisms_that_serve_an_object(site, rrdp):
    site.declare(header=HEADER if rrdp else HEADER.split("  rrdp")[0])
    site.run("apply")
    files = site.files()
    assert sum(path.endswith((".cer", ".mft", ".roa")) for path in files) == 9
    for sia in authorities(files).values():
        assert sia.pop("RPKI Notify", None) == (NOTIFICATION if rrdp else None)
        assert set(sia) == {"CA Repository", "RPKI Manifest"}
        assert all(uri.startswith(BASE) and (site.tree / uri.removeprefix(BASE)).exists() for uri in sia.values())
    for path, content in files.items():
        if path[-4:] in CONTENT_TYPES:
            assert access(described(path, content)) == {"Signed Object": BASE + path}
    if rrdp:
        assert without_anchor(snapshot(site)) == without_anchor(files)
    else:
        assert not (site.public / "rrdp").exists()


def test_every_test_that_the_page_names_exists():
    def sources(pattern):
        return "".join(path.read_text() for path in (ROOT / "tests").rglob(pattern))

    existing = set(re.findall(r"^def (test_\w+)", sources("test_*.py"), re.M))
    existing |= set(map(".".join, re.findall(r"^TEST(?:_F|_P)?\((\w+),\s+(\w+)\)", sources("*_test.cpp"), re.M)))
    page = (ROOT / "docs" / "standards.md").read_text()
    named = r"`(test_\w+|[A-Z]\w+\.[A-Z]\w+)`"
    assert set(re.findall(named, page)) - existing == set()

    rules = re.findall(r"^\| [\d.]+ \| (?:MUST|SHOULD).*", page, re.M)
    # RFC 6481 has this many, without the paragraph that defines the words.
    assert len(rules) == 30
    assert [rule for rule in rules if not re.search(named, rule) and "The operator's" not in rule] == []
