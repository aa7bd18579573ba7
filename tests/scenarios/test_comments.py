"""Comments on ROAs, ASPAs and router keys, and the keys that the API takes."""

import csv
import json
import shutil

import pytest

from harness.cluster import shared_site
from harness.daemon import Daemon
from harness.delegation import enrol_child, enrol_publisher, serving_site, settle
from harness.site import THREE_LEVELS, router_request

ROA, OTHER = "10.1.1.0/24 => AS64500", "10.1.2.0/24 => AS64500"
ASPA = "AS64500 => AS64496, AS64497"
AWKWARD = ["plain", "Zürich, 東京; \"quoted\"", "=HYPERLINK(\"x\");-1; @a", "'=1", "+31 20 555", "#123", "# twice",
           "dormant", "press.yaml", "dormant, press.yaml # more", "a # b", "10.9.0.0/16 => AS1", "24", "AS64501",
           "<b>bold</b> & \\x1b", "remove", "R: gone", "max 26", "{\"a\": [1]}", "a|b", "é" * 1000]


def comments(site, kind="roa", ca="isp"):
    entries, = site.json(kind, "list", ca).values()
    return [entry.get("comment") for entry in entries]


def signs_nothing(report):
    return (report["changed"], report["objects"], report["manifests"], report["publication"]) == (True, 0, 0, None)


def test_a_member_changes_comments_without_signing_or_calling_its_registry(scratch):
    registry = serving_site(scratch / "registry")
    member = serving_site(scratch / "member", "cas: {isp: {parent: remote}}\n", header="")
    router_request(member.path / "edge#1.csr")
    with Daemon(registry):
        enrol_publisher(registry, member, "isp")
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16,AS64500")
        assert f"+ roa {ROA}  # first" in member.run("roa", "add", "isp", ROA + " # first").stdout
        member.run("aspa", "set", "isp", ASPA, "--comment", "first")
        member.run("router-key", "add", "isp", "AS64500 => edge#1.csr # first")
        settle(member, registry)
    signed = member.sql("SELECT name, hash FROM remote_objects ORDER BY name")
    router = member.run("router-key", "list", "isp").stdout.split("  #")[0]

    for kind, item in (("roa", ROA), ("aspa", ASPA), ("router-key", router)):
        assert comments(member, kind) == ["first"]
        assert not member.json(kind, "add", "isp", item)["changed"]
        plan = member.run(kind, "add", "isp", item + " # second", "--dry-run").stdout
        assert plan.endswith(f"~ {kind} {item}  # second\nWould sign nothing.\n")
        report = member.json(kind, "add", "isp", item, "--comment", "second")
        assert signs_nothing(report) and report["sent"] == []
        assert report["changes"] == [
            {"ca": "isp", "action": "changed", "kind": kind, "detail": item, "comment": "second"}]
        assert member.run(kind, "list", "isp").stdout == f"{item}  # second\n"
        assert f"changed {kind} {item}  # second" in member.run("history").stdout
    assert "loses its comment" in member.run("roa", "add", "isp", ROA, "--comment", "").stdout
    with Daemon(member) as daemon:
        assert signs_nothing(daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [ROA + " # third"]}))
    assert comments(member) == ["third"]
    assert member.sql("SELECT name, hash FROM remote_objects ORDER BY name") == signed


def test_files_own_the_comments_of_what_they_declare(site):
    router_request(site.path / "edge.csr")
    (site.path / "list.txt").write_text(f"# A heading\n{OTHER}  # from the list\n")
    site.declare(f"""\
cas:
  isp:
    trust_anchor: true
    resources: [10.1.0.0/16, AS64500-AS64501]
    roas:
      - 10.1.0.0/24 => AS64500   # a remark of YAML's
      - "{ROA} # in quotes"
      - {{prefix: 10.1.3.0/24, asn: 64500, comment: under a key}}
    roas_from: list.txt
    aspas: ["{ASPA} # transit", {{customer: 64501, providers: [0], comment: 2024}}]
    router_keys: [{{asn: 64500, csr: edge.csr, comment: edge}}]
""")
    site.run("apply")
    assert comments(site) == [None, "in quotes", "from the list", "under a key"]
    assert (comments(site, "aspa"), comments(site, "router-key")) == (["transit", "2024"], ["edge"])
    assert f"{OTHER}  # list.txt # from the list\n" in site.run("roa", "list", "isp").stdout
    before = site.files(), site.rrdp()

    assert "declared in press.yaml" in site.run("roa", "add", "isp", ROA + " # mine", status=3).stderr
    report = site.json("roa", "import", "isp", "-", stdin=ROA + " # mine\n")
    assert not report["changed"] and "left out 1 comment on what press.yaml declares" in report["notes"]

    site.edit(", comment: under a key", "")
    site.edit("comment: edge", "comment: core")
    assert "~ roa 10.1.3.0/24 => AS64500 loses its comment" in site.run("plan", status=None).stdout
    assert signs_nothing(site.json("apply"))
    assert not site.json("apply")["changed"]
    assert (comments(site)[3], comments(site, "router-key")) == (None, ["core"])

    text = (site.path / "press.yaml").read_text()
    site.edit(text[text.index("    roas:"):text.index("    aspas:")], "    roas: unmanaged\n")
    site.run("apply")
    assert comments(site) == [None, "in quotes", "from the list", None]
    assert (site.files(), site.rrdp()) == before


@pytest.fixture
def commented(site):
    site.declare("cas:\n  isp: {trust_anchor: true, resources: [10.1.0.0/16], group_roas: true}\n")
    site.run("apply")
    roas = [{"prefix": f"10.1.{n}.0/24", "asn": 64500, "comment": text} for n, text in enumerate(AWKWARD)]
    site.run("roa", "import", "isp", "-", stdin=json.dumps(roas))
    assert comments(site) == AWKWARD
    return site


@pytest.mark.parametrize("form", [[], ["--csv"], ["--json"]], ids=["text", "csv", "json"])
def test_each_list_gives_its_comments_back(commented, form):
    site = commented
    exported = site.run("roa", "list", "isp", *form).stdout
    assert not site.json("roa", "import", "isp", "-", stdin=exported)["changed"]
    site.run("roa", "add", "isp", *(f"10.1.{n}.0/24 => 64500" for n in range(len(AWKWARD))), "--comment", "")
    assert signs_nothing(site.json("roa", "import", "isp", "-", stdin=exported))
    assert comments(site) == AWKWARD


def test_no_cell_is_a_formula(commented):
    lines = commented.run("roa", "list", "isp", "--csv").stdout.splitlines()
    assert lines[0] == "ASN,IP Prefix,Max Length,Remark,Comment"
    for delimiter in ",;":
        cells = [cell.strip() for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize("text, expected", [
    (f"{ROA}\n", "old"),
    (f"{ROA}  # dormant, press.yaml\n", "old"),
    ("ASN,IP Prefix,Max Length,Remark\nAS64500,10.1.1.0/24,24,press.yaml\n", "old"),
    ('[{"asn": 64500, "prefix": "10.1.1.0/24", "comment": null}]', "old"),
    (f"{ROA} #\n", None),
    ("ASN,Prefix,Comment\nAS64500,10.1.1.0/24,\n", None),
    ('[{"asn": 64500, "prefix": "10.1.1.0/24", "comment": ""}]', None),
    ("ASN,Prefix,Description\nAS64500,10.1.1.0/24,\"two\nlines\"\n", "two lines"),
    (f"{ROA}\n{ROA} # new\n{ROA} # newer\n", "new"),
    (f"{ROA} # {'x' * 1001}\n", "x" * 997 + "..."),
], ids=lambda value: str(value)[:40])
def test_an_import_changes_only_the_comments_that_it_speaks_of(site, text, expected):
    site.declare("cas: {isp: {trust_anchor: true, resources: [10.1.0.0/16]}}\n")
    site.run("apply")
    site.run("roa", "add", "isp", ROA + " # old")
    assert site.json("roa", "import", "isp", "-", stdin=text)["manifests"] == 0
    assert comments(site) == [expected]


def test_a_comment_is_one_printable_line_within_its_limit(published):
    published.run("roa", "add", "isp", ROA, "--comment", "a\x1b[2J\r\nb\t\u202ec\x9b")
    assert comments(published)[1] == r"a\x1b[2J b \u202ec\xc2\x9b"
    assert "limit of 1,000 characters" in published.run("roa", "add", "isp", f"{ROA} # {'é' * 1001}", status=2).stderr


def test_aliases_do_not_multiply_a_comment_without_bound(site):
    roas, lists = ", ".join(["*roa"] * 600), ", ".join(["*roas"] * 600)
    site.declare(f"x-roa: &roa '{ROA} # {'x' * 1000}'\nx-roas: &roas [{roas}]\n"
                 f"cas: {{isp: {{trust_anchor: true, resources: [10.1.0.0/16], roas: [{lists}]}}}}\n")
    assert "limit of 5,000,000 values" in site.run("plan", status=2).stderr


def test_comments_outlast_damage_and_a_move_to_postgresql(published, scratch, postgres):
    published.run("roa", "add", "isp", ROA + " # it's; kept")
    published.sql("UPDATE intents SET comment = 'altered'")
    published.run("audit", "--repair", status=None)
    assert comments(published) == [None, "it's; kept"]

    shared = shared_site(scratch / "shared", postgres.new_database(), THREE_LEVELS)
    published.run("passphrase", "set", "-", stdin=shared.environment["RPKI_PRESS_PASSPHRASE"])
    published.environment = shared.environment
    published.run("backup", scratch / "backup")
    shutil.copytree(published.public, shared.public, symlinks=True)
    shared.run("restore", scratch / "backup")
    assert comments(shared) == [None, "it's; kept"]
    assert signs_nothing(shared.json("roa", "add", "isp", ROA + " # new"))
    shared.run("roa", "remove", "isp", ROA + " # any")
    history = [(it["action"], it["comment"]) for it in shared.json("history")["history"] if "comment" in it]
    assert history == [("added", "it's; kept"), ("changed", "new"), ("removed", "new")]


def test_the_api_takes_what_its_lists_write_and_no_other_key(daemon):
    router_request(daemon.site.path / "edge.csr")
    entries = {"roas": {"asn": 64500, "prefix": "10.1.1.0/24", "max_length": 24},
               "aspas": {"customer": 64500, "providers": [64496]},
               "router-keys": {"asn": 64500, "csr": (daemon.site.path / "edge.csr").read_text()}}
    for kind, entry in entries.items():
        path = f"/cas/isp/{kind}"
        for verb in ("add", "remove"):
            unknown = {"expires": "2030-01-01"}
            assert "'expires'" in daemon.api("POST", path, {verb: [unknown | entry]}, status=400)["detail"]
        assert "'comment'" in daemon.api("POST", path, {"add": [entry], "comment": "x"}, status=400)["detail"]
        assert "comment" in daemon.api("POST", path, {"add": [entry | {"comment": ["x"]}]}, status=400)["detail"]
        assert daemon.api("POST", path, {"add": [entry | {"comment": "Ticket 7"}]})["objects"] == 1

        listed, = next(iter(daemon.api("GET", path + "?details=true&search=ticket").values()))
        assert listed["comment"] == "Ticket 7"
        assert not daemon.api("POST", path, {"add": [listed]})["changed"]
        assert not daemon.api("POST", path, {"add": [entry | {"comment": None}]})["changed"]
        assert signs_nothing(daemon.api("POST", path, {"add": [listed | {"comment": ""}]}))
        assert len(daemon.api("POST", path, {"remove": [listed]})["withdrawn"]) == 1
    assert "has no router key" in daemon.api("POST", path, {"add": [listed]}, status=400)["detail"]


def test_a_route_without_a_body_refuses_one(daemon):
    daemon.api("POST", "/cas", {"name": "spare", "parent": "root", "resources": ["10.7.0.0/16"]})
    assert "'dry_run'" in daemon.api("DELETE", "/cas/spare", {"dry_run": True}, status=400)["detail"]
    assert "'ca'" in daemon.api("POST", "/acknowledge", {"ca": "isp"}, status=400)["detail"]
    assert daemon.api("DELETE", "/cas/spare", {})["changed"]
