"""Resources come from a plain list or a registry's statistics, and never from a path that an API client names."""

import bz2

import pytest

from harness.delegation import OTHER_HEADER, enrol_child
from harness.site import Site

STATISTICS = """\
# A comment may stand anywhere.
2.3|ripencc|1798110000|8|19830705|20261224|+0100
ripencc|*|asn|*|2|summary
ripencc|*|ipv4|*|5|summary
ripencc|*|ipv6|*|1|summary
ripencc|NL|asn|64500|3|20200101|assigned|A1
ripencc|NL|asn|64510|1|20200101|assigned|A10
ripencc|NL|ipv4|10.1.1.0|768|20200101|allocated|A1|e-stats
ripencc|ZZ|ipv4|10.2.0.0|256||reserved|A1
ripencc||ipv4|10.3.0.0|256||available
ripencc|NL|ipv4|10.4.0.0|256|20200101|returned|B2
ripencc|NL|ipv4|255.255.255.0|257|20200101|allocated|C3
ripencc|NL|ipv6|2001:db8::|32|20200101|allocated|A1
"""
OF_A1 = ["10.1.1.0-10.1.3.255", "2001:db8::/32", "AS64500-AS64502"]


def declare(site, content, source="list"):
    site.declare(f"cas:\n  root: {{trust_anchor: true, resources_from: {source}}}\n")
    (site.path / "list").write_bytes(content.encode() if isinstance(content, str) else content)


def resources_of(site):
    return site.json("status")["cas"][0]["resources"]


@pytest.mark.parametrize("content, source", [
    (STATISTICS, "{file: list, holder: a1}"), (bz2.compress(STATISTICS.encode()), "list#ripencc:A1"),
    ("".join(line for line in STATISTICS.splitlines(True) if "A1" in line.strip().split("|")), "list"),
    ("# ours\n10.1.1.0 - 10.1.3.255  # north\n\n2001:DB8::/32; AS 64500 - AS 64501\n64502\n".encode("utf-16"),
     "[list]"),
    ('Our space\n\nPrefix;ASN;Comment\n10.1.1.0/24;64500-64502;"not 10.9.0.0/16; AS9"\n10.1.2.0/23;;\n2001:db8::/32\n',
     "list")], ids=["holder", "bzip2", "excerpt", "plain", "table"])
def test_each_form_gives_the_same_resources(site, content, source):
    declare(site, content, source)
    site.run("apply")
    assert resources_of(site) == OF_A1


@pytest.mark.parametrize("content, holder, words", [
    (STATISTICS, "", "of 4 holders"), (STATISTICS, "A", "no record is of the holder"),
    (STATISTICS, "B2", "list:11: 'returned' is not a status"), (STATISTICS, "C3", "cannot be 257 numbers"),
    (STATISTICS.rsplit("\n", 2)[0] + "\n", "A1", "it has 7 records, and its header says 8"),
    (STATISTICS.split("\n", 2)[2].rsplit("\n", 2)[0] + "\n", "A1", "0 ipv6 records, and its summary line says 1"),
    (STATISTICS[:-20], "A1", "is not a whole record"),
    (STATISTICS + "lacnic|BR|asn|64505|1|20200101|allocated|a1\n", "A1", "put the registry in front"),
    ("ripencc|NL|ipv4|10.1.0.0|256|20200101|allocated\n", "", "name no holders"),
    ("10.1.0.0/16\n", "A1", "is a plain list"), ("# nothing\n", "", "it has no resources"),
    ("10.1.0.0/16,100\n", "", "'100' may be an AS number"), ("10.1.0.0/16 returned\n", "", "'returned' is not"),
    ("10.0.0.0/8\nexcept\n10.1.0.0/16\n", "", "list:2: 'except'"), ("Returned:\n10.1.0.0/16\n", "", "list:1: "),
    ('asn\n"64,500"\n', "", "thousands separator"), ("64.500\n", "", "thousands separator"),
    ("prefix,asn\n10.1.0.0/16,#REF!\n", "", "spreadsheet's error"), ("AS1\n#N/A\n", "", "spreadsheet's error"),
    ("AS1 -AS5\n", "", "'-AS5'"), ("prefix,status\n10.1.0.0/16,returned\n", "", "the column 'status'")],
    ids=lambda value: value[:30])
def test_a_file_in_doubt_is_refused_with_its_cause(site, content, holder, words):
    declare(site, content, f"{{file: list, holder: '{holder}'}}")
    assert words in site.run("apply", status=2).stderr
    assert not site.public.exists()


def test_a_list_that_may_be_cut_off_takes_nothing_away_and_a_lost_one_stops_no_renewal(site):
    declare(site, "10.1.0.0/16\nAS64500")
    result = site.run("apply")
    assert "may be cut off" in result.stdout + result.stderr
    declare(site, "10.1.0.0/16\nAS645")
    assert "takes AS64500 from root" in site.run("apply", status=3).stderr
    (site.path / "list").unlink()
    site.run("apply", status=2)
    site.run("renew")
    assert resources_of(site) == ["10.1.0.0/16", "AS64500"]
    declare(site, "10.1.0.0/16")
    site.run("apply", "--allow-withdrawals")
    assert resources_of(site) == ["10.1.0.0/16"]


def test_a_remote_child_gets_a_files_resources_from_commands_only(registry, scratch):
    member = Site(scratch / "member")
    member.declare("cas: {isp: {parent: remote}}\n", header=OTHER_HEADER)
    member.run("apply")
    (registry.path / "stats").write_text(STATISTICS.replace("2001:db8::|32|20200101|allocated|A1", "::|0||available"))
    enrol_child(registry, "rir", member, "isp", "@stats#A1,AS64505")
    held = ["10.1.1.0-10.1.3.255", "AS64500-AS64502", "AS64505"]
    assert member.json("status")["cas"][0]["heldResources"] == held

    (registry.path / "list").write_text("10.1.1.0/24")
    for method, path, more in (("PATCH", "/cas/rir/children/isp", {}),
                               ("POST", "/cas", {"name": "a", "parent": "rir"})):
        body = {"resources": [f"@{registry.path / 'list'}"]} | more
        assert "only the command line" in registry.daemon.api(method, path, body, status=400)["detail"]
    assert "may be cut off" in registry.run("child", "update", "rir", "isp", "--resources", "@list", status=3).stderr
    assert registry.json("child", "show", "rir", "isp")["resources"] == held
    registry.run("child", "update", "rir", "isp", "--resources", "@-", stdin="10.1.1.0/24\n")
    assert registry.json("child", "show", "rir", "isp")["resources"] == ["10.1.1.0/24"]


def test_a_ceremony_asks_for_a_files_resources(site, scratch):
    anchor = Site(scratch / "anchor")
    anchor.declare("cas: {root: {trust_anchor: true, resources: [10.0.0.0/8]}}\n", settings="offline: true\n")
    anchor.run("apply")
    site.declare("cas: {rir: {parent: remote}}\n")
    site.run("apply")
    request = ("anchor", "request", "rir", scratch / "request", "--resources", "@-")
    site.run(*request, stdin="10.1.0.0/16\n10.3.0.0/16\n")
    anchor.run("anchor", "sign", "root", scratch / "request", scratch / "response", "--yes", "--enrol")
    site.run("anchor", "accept", scratch / "response")
    assert "asks to take 10.3.0.0/16" in site.run(*request, stdin="10.1.0.0/16", status=3).stderr
    site.run(*request, stdin="10.1.0.0/16\n")
