"""Setting and importing ASPAs, and the largest that may be issued."""

import json
import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from harness.cluster import shared_site, sql
from harness.daemon import Daemon
from harness.delegation import enrol_child, enrol_publisher, serving_site, settle
from harness.site import ROOT

ANCHOR = "cas: {isp: {trust_anchor: true, resources: [AS64500-AS64599]}}\n"
FIRST, SECOND = {"customer": 64500, "providers": [64496, 64497]}, {"customer": 64501, "providers": [0]}
BY_ASID = [{"customer_asid": it["customer"], "expires": 1753070425, "providers": it["providers"]}
           for it in (FIRST, SECOND)]
LABELLED = [{"customer": "AS64500", "providers": ["AS64497", "AS64496"]}, {"customer": "AS64501", "providers": ["AS0"]}]
ASSERTIONS = [{"customerAsn": it["customer"], "providerAsns": it["providers"]} for it in (FIRST, SECOND)]
ROAS = [{"asn": "AS1", "prefix": "10.0.0.0/8", "maxLength": 8}]


@pytest.fixture
def anchor(site):
    site.declare(ANCHOR)
    site.run("apply")
    return site


def aspas(site):
    return site.json("aspa", "list", "isp")["aspas"]


def imported(site, content, *options, **expected):
    text = content if isinstance(content, str) else json.dumps(content, indent=1)
    return site.run("aspa", "import", "isp", "-", *options, stdin=text, **expected)


def test_each_format_gives_the_same_and_is_named(anchor):
    for content, said in [
        ("# Transit\r\n\r\nAS64500 => AS64496, AS64497\r\n64501 => <none>\r\n", "as lines of CUSTOMER => PROVIDERS."),
        ([FIRST, SECOND], "as a JSON array"),
        (LABELLED, "as a JSON array"),
        ({"add_or_replace": LABELLED, "remove": []}, "as Krill's JSON of an update"),
        ({"metadata": {}, "roas": ROAS, "aspas": [it | {"ta": "ripe"} for it in LABELLED]},
         "as a validator's JSON, and left out 'roas', 'ta'."),
        ({"metadata": {}, "aspas": BY_ASID}, "as a validator's JSON, and left out 'expires'."),
        ({"metadata": {}, "provider_authorizations": {"ipv4": BY_ASID, "ipv6": BY_ASID}}, "rpki-client 8"),
        ({"slurmVersion": 2, "validationOutputFilters": {"aspaFilters": [{"customerAsid": 64502}]},
          "locallyAddedAssertions": {"prefixAssertions": [], "aspaAssertions": ASSERTIONS}},
         "SLURM file, and left out 'aspaFilters'."),
    ]:
        plan = imported(anchor, content, "--dry-run").stdout
        assert plan.startswith("isp\n  + aspa AS64500 => AS64496, AS64497\n  + aspa AS64501 => AS0\nNote: read 2 ASPAs")
        assert said in plan


def test_what_could_change_the_meaning_is_refused_by_name(anchor):
    for content, named in [
        ("AS64500 => AS64496\nremove:\nAS64501 => AS64496\n", ":2: 'remove:' is not an ASPA"),
        ("R: AS64500 => AS64496\n", "'R: AS64500' is not an AS number"),
        ("AS64500 => AS64496 except AS64497\n", "'except'"),
        ("AS64500 => AS64496,\n", "ends in a comma"),
        ("AS64500 => AS64496, AS64497(v4)\n", "one address family"),
        ("AS64500 =>\n", "no providers"),
        ("AS64500 => AS64496\nAS64500 => AS64497\n", ":2: AS64500 is listed before"),
        ("10.0.0.0/8 => AS64500\n", "roa import"),
        ("AS7 => AS64496\n", "outside the resources"),
        ("AS64500 => " + "1, " * 400_000 + "2\n", "limit of 1 MB"),
        ("1 => 2\n" * 100_001, "limit of 100,000"),
        ([FIRST | {"action": "remove"}], "'action' is unknown"),
        ([FIRST | {"customer_asid": 64501}], "repeats"),
        ([{"customer": 64500}], "lacks"),
        ([{"customer": 64500, "providers": []}], "no providers"),
        ([{"customer": 64500, "providers": [{"asid": 1, "afi_limit": "ipv4"}]}], "a provider"),
        ({"aspas": [FIRST], "remove": [64501]}, "'remove'"),
        ({"add_or_replace": [FIRST], "remove": [64501]}, "'remove'"),
        ({"provider_authorizations": {"ipv4": BY_ASID, "ipv6": BY_ASID[:1]}}, "differ"),
        ({"metadata": {}, "roas": ROAS}, "no list of ASPAs"),
        (json.dumps([FIRST, SECOND])[:-1], "cut off"),
    ]:
        assert named in imported(anchor, content, status=2).stderr
    assert aspas(anchor) == []


def test_real_validators_lists_are_read_whole(site, samples):
    file = samples / "roa-lists" / "rpki-client" / "rpkiclient_summary_20250720T100145Z.json"
    site.declare("cas: {isp: {trust_anchor: true, resources: [AS1-AS4294967295]}}\n")
    site.run("apply")
    expected = {f"AS{it['customer_asid']} => " + ", ".join(f"AS{number}" for number in it["providers"])
                for it in json.loads(file.read_text())["aspas"]}
    assert {it["detail"] for it in site.json("aspa", "import", "isp", file, "--dry-run")["changes"]} == expected
    plan = site.run("aspa", "import", "isp", samples / "roa-lists/routinator/formats/111.json", "--dry-run").stdout
    assert "+ aspa AS1234 => AS1, AS2, AS3, AS4\n" in plan


def test_set_and_add_say_which_providers_go_and_keep_the_comment(anchor):
    anchor.run("aspa", "set", "isp", "AS64500 => AS1, AS2, AS3 # transit")
    assert "drops the providers AS1, AS3." in anchor.run("aspa", "add", "isp", "AS64500 => AS2, AS4").stdout
    assert "drops the provider AS2." in anchor.run("aspa", "set", "isp", "AS64500 => AS4").stdout
    assert anchor.json("aspa", "set", "isp", "AS64500 => AS4, AS5")["notes"] == []
    assert aspas(anchor) == [{"customer": 64500, "providers": [4, 5], "comment": "transit"}]
    for form in ([], ["--json"]):
        exported = anchor.run("aspa", "list", "isp", *form).stdout
        anchor.run("aspa", "set", "isp", "AS64500 => AS4, AS5 #")
        assert "~ aspa AS64500 => AS4, AS5  # transit" in imported(anchor, exported).stdout


def test_an_import_passes_the_guards(anchor):
    def lines(providers):
        return "".join(f"AS{64500 + n} => {providers}\n" for n in range(12))
    anchor.edit("]}}", "], aspas: [AS64599 => AS1]}}")
    anchor.run("apply")
    imported(anchor, lines("AS1"))
    imported(anchor, lines("AS1, AS23"))
    before = aspas(anchor)
    assert len(before) == 13

    assert "declared in press.yaml" in imported(anchor, "AS64599 => AS2\n", "--add", status=3).stderr
    assert "withdraws 11 of the 13 ASPAs" in imported(anchor, "AS64500 => AS1, AS23\n", status=3).stderr
    assert "withdraws 12 of the 13 ASPAs" in imported(anchor, lines("AS1"), status=3).stderr
    assert "lists no ASPAs" in imported(anchor, "", status=3).stderr
    assert "one page" in imported(anchor, {"aspas": before[1:], "total": 13, "next": None}, status=3).stderr
    for options in ([], ["--add"]):
        assert "may be cut off" in imported(anchor, lines("AS1, AS23")[:-2], *options, status=3).stderr
    assert aspas(anchor) == before

    assert "drops the provider AS23" in imported(anchor, "AS64500 => AS1\n", "--add").stdout
    assert len(aspas(anchor)) == 13
    imported(anchor, "AS64500 => AS1\n", "--allow-withdrawals")
    assert [it["customer"] for it in aspas(anchor)] == [64500, 64599]


def largest(seed):
    """Random numbers, since PostgreSQL compresses what it indexes."""
    return {"customer": 64500, "providers": sorted(random.Random(seed).sample(range(10 ** 9, 2 ** 32), 9999))}


def test_the_largest_aspa_lives_its_life_in_postgresql(scratch, postgres):
    registry = serving_site(scratch / "registry")
    uri = postgres.new_database()
    member = shared_site(scratch / "member", uri, "cas: {isp: {parent: remote}}\n")
    member.run("apply")
    with Daemon(registry):
        enrol_publisher(registry, member, "isp")
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16,AS64500")
        imported(member, [largest(1)])
        changed = largest(1)
        changed["providers"][-1] += 1
        imported(member, [changed | {"comment": "wide"}])
        assert "9,999" in imported(member, [changed | {"providers": [1, *changed["providers"]]}], status=2).stderr
        settle(member, registry)
        published, = registry.tree.rglob("*.asa")
        assert str(changed["providers"][-1]) in registry.run("inspect", published).stdout

        sql(uri, "DELETE FROM rpki_press.intents")
        member.run("audit", "--repair", status=None)
        assert aspas(member) == [changed | {"comment": "wide"}]

        registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/16", "--allow-withdrawals")
        member.run("renew", status=None)
        assert sql(uri, "SELECT COUNT(*) FROM rpki_press.losses") == "1"
        member.run("status", "--check", status=1)
        registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/16,AS64500")
        member.run("renew")
        member.run("status", "--check")
        member.run("aspa", "remove", "isp", "AS64500")
    assert aspas(member) == []


def test_a_large_aspa_of_an_earlier_format_reaches_postgresql(scratch, postgres):
    backup = shutil.copy(ROOT / "tests" / "formats" / "1.db", scratch)
    statement = "AS64500 => " + ", ".join(f"AS{number}" for number in largest(2)["providers"])
    with closing(sqlite3.connect(backup)) as database, database:
        database.execute("UPDATE intents SET statement = ? WHERE kind = 'aspa'", [statement])
    site = shared_site(scratch / "site", postgres.new_database(), "")
    site.environment["RPKI_PRESS_PASSPHRASE"] = "test only"
    site.run("restore", backup)
    assert aspas(site) == [largest(2)]
    assert "Nothing to do" in imported(site, [largest(2)]).stdout
