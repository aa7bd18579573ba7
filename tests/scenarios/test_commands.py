"""What people and scripts see of the command line."""

import os
import pty
import re
import stat

import pytest

from harness.site import PAYLOADS, THREE_LEVELS, router_request


def test_the_starter_file_works_as_written(site):
    site.run("init")
    site.run("init")
    assert "+ roa 10.1.0.0/16 => AS64500" in site.run("plan").stdout
    assert [path.name for path in site.path.iterdir()] == ["press.yaml"]
    assert site.json("apply")["changed"]
    before = site.files(site.public)
    for command in ("apply", "renew", "plan"):
        assert not site.json(command)["changed"]
    assert site.files(site.public) == before
    assert site.run("status", "--check").stdout == "OK\n"
    site.edit("acme", "other")
    assert "left as it is" in site.run("init", status=3).stderr


def test_permissions_do_not_follow_the_umask(site):
    site.declare()
    site.run("apply", umask=0o077)
    site.run("backup", "copy.db", umask=0)
    for path in [site.public, *site.public.rglob("*")]:
        assert path.stat().st_mode & 0o777 == (0o755 if path.is_dir() else 0o644), path
    for path in (site.database.parent, site.database, site.path / "copy.db"):
        assert path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO) == 0


def test_bad_input_is_listed_and_creates_nothing(site):
    site.declare(THREE_LEVELS.replace("10.0.0.0/16", "10.0.0.1/16").replace("10.1.0.0/17", "11.0.0.0/8"))
    error = site.json("apply", status=2)["error"]
    assert [(it["file"], it["line"]) for it in error["problems"]] == [("press.yaml", 6), ("press.yaml", 7)]
    assert all(it["cause"] and it["remedy"] for it in error["problems"])
    assert [path.name for path in site.path.iterdir()] == ["press.yaml"]


@pytest.mark.parametrize("arguments, hint", [
    ([], "a command is missing"), (["aply"], "rpki-press apply"), (["roa"], "add, remove"),
    (["roa", "list"], "CA is required"), (["roa", "list", "isb"], "did you mean isp"),
    (["apply", "--force"], "--force"),
    (["roa", "add", "isp", "10.1.0.0/24"], "in quotes"), (["rollover", "start"], "--all"),
    (["-c", "nowhere.yaml", "status"], "rpki-press init")])
def test_bad_usage_says_what_to_do_in_json_too(published, arguments, hint):
    assert hint in published.run(*arguments, status=2).stderr
    assert published.json(*arguments, status=2)["error"]["status"] == 2


def test_every_command_has_help_with_an_example(site):
    def commands(*path):
        text = site.run(*path, "--help").stdout
        below = re.findall(r"^  ([a-z-]+) ", text.partition("Commands:")[2].partition("\n\n")[0], re.MULTILINE)
        assert below or "Examples:" in text, path
        return [path] + [found for name in below for found in commands(*path, name)]

    assert ("rollover", "activate") in commands()
    assert re.fullmatch(r"\d+\.\d+\.\d+", site.json("--version")["version"])


def test_renew_leaves_edits_for_apply(published):
    published.edit("10.1.0.0/17 => AS64500", "not a ROA")
    published.hours = 17
    report = published.json("renew")
    assert (report["manifests"], report["changes"]) == (3, [])
    assert published.run("renew", "--quiet").stdout == ""
    assert published.json("audit")["roas"] == len(PAYLOADS)


def test_lists_import_back_unchanged(site):
    (site.path / "=cmd.csv").write_text("AS7,10.1.7.0/24,24\n")
    site.declare(THREE_LEVELS.replace("isp: {", "isp: {roas_from: =cmd.csv, "))
    site.run("apply")
    site.run("roa", "add", "isp", "10.1.0.0/16-20 => AS1.10", "10.1.200.0/24 => 1")
    site.edit("[10.1.0.0/16,", "[10.1.0.0-10.1.199.255,")
    site.run("apply")
    listed = site.json("roa", "list", "isp")["roas"]
    assert listed[1] == {"asn": 64500, "prefix": "10.1.0.0/17", "maxLength": 17}
    assert [it["asn"] for it in listed if it.get("dormant")] == [65546, 1]
    for form in ([], ["--csv"], ["--json"]):
        exported = site.run("roa", "list", "isp", *form).stdout
        assert not site.json("roa", "import", "isp", "-", stdin=exported)["changed"]
    assert "AS7,10.1.7.0/24,24,'=cmd.csv" in site.run("roa", "list", "isp", "--csv").stdout


def test_aspas_and_router_keys_are_shaped_like_roas(published):
    router_request(published.path / "edge.der", "DER")
    published.run("aspa", "add", "isp", "AS64500 => AS2, AS1")
    published.run("router-key", "add", "isp", "AS64500 => edge.der")
    assert published.json("aspa", "list", "isp") == {"aspas": [{"customer": 64500, "providers": [1, 2]}]}
    key = published.json("inspect", "edge.der")["keyId"]
    assert published.run("router-key", "list", "isp").stdout == f"AS64500 => {key}\n"
    assert "outside the resources" in published.run("aspa", "add", "isp", "AS1 => AS2", status=2).stderr
    published.run("router-key", "add", "isp", "AS64500 => press.yaml", status=2)
    published.run("aspa", "remove", "isp", "AS64500")
    published.run("router-key", "remove", "isp", f"AS64500 => {key}")
    audit = published.json("audit")
    assert (audit["aspas"], audit["routerKeys"]) == (0, 0)
    assert [(it["via"], it["serial"]) for it in published.json("history", "isp", "--limit", "2")["history"]] == [
        ("aspa remove", 4), ("router-key remove", 5)]


def test_long_work_shows_progress_only_on_a_terminal(published):
    def roas(asn):
        return "".join(f"10.1.{number}.0/24 => AS{asn}\n" for number in range(250))

    assert published.run("roa", "import", "isp", "-", "--add", stdin=roas(1)).stderr == ""
    terminal, other_end = pty.openpty()
    published.run("roa", "import", "isp", "-", "--add", stdin=roas(2), stderr=other_end)
    os.write(other_end, b"end")
    assert re.search(rb"Signing objects \[#* *\] \d+/250", os.read(terminal, 65536))


def test_audit_exits_1_on_findings_and_repairs(published):
    next(published.tree.glob("isp/*.roa")).write_bytes(b"garbled")
    assert "altered" in published.run("audit", status=1).stdout
    published.run("audit", "--repair")
    published.run("audit")
    assert "expired" in published.run("audit", "--at", "2200-01-01T00:00:00Z", status=1).stdout
