"""What holds for every operation: the gate, the history, dry runs, and problems as data."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from harness.delegation import enrol_child, enrol_publisher, hand_over
from harness.lab import wait_until
from harness.site import ROOT, Site, shell


@pytest.fixture
def member(scratch):
    site = Site(scratch / "member")
    site.declare("cas: {isp: {parent: remote}}\n", header="")
    site.run("apply")
    return site


def rows_of(site):
    with closing(sqlite3.connect(site.database)) as database:
        return list(database.iterdump())


def source_text():
    folders = [path for path in ROOT.iterdir() if not re.match(r"tests|bench|build|\.", path.name)]
    return "".join(path.read_text() for folder in folders for path in folder.rglob("*.[ch]pp"))


def test_a_token_that_is_revoked_during_a_restore_stays_revoked(published):
    published.run("token", "create", "leaked", "--role", "admin")
    published.run("backup", "copy.db")
    restore = published.start("restore", "copy.db")
    wait_until(lambda: (published.database.parent / "restoring.db").exists(), "the restore")
    published.run("token", "revoke", "leaked")
    assert restore.wait() == 0
    assert published.json("token", "list")["tokens"] == []


def test_a_token_can_be_revoked_while_the_state_is_behind(published):
    published.run("token", "create", "leaked", "--role", "admin")
    published.run("backup", "copy.db")
    published.run("roa", "add", "isp", "10.1.9.0/24 => AS9")
    shutil.copy(published.path / "copy.db", published.database)
    assert published.json("renew", status=3)["error"]["problems"][0]["code"] == "state_behind"
    published.run("token", "revoke", "leaked")


def test_whatever_a_person_changes_is_in_the_history(registry, member):
    def recorded(step):
        before = len(member.json("history")["history"])
        member.run(*step) if isinstance(step, tuple) else step()
        return {(it["action"], it["kind"]) for it in member.json("history")["history"][before:]}

    (member.path / "secret").write_text("a passphrase")
    assert recorded(("parent", "request", "isp")) == {("added", "identity")}
    assert ("added", "repository") in recorded(lambda: enrol_publisher(registry, member, "isp"))
    assert ("added", "parent") in recorded(lambda: enrol_child(registry, "rir", member, "isp", "10.1.0.0/16"))
    assert recorded(("token", "create", "portal", "--role", "admin")) == {("added", "token")}
    assert recorded(("token", "revoke", "portal")) == {("removed", "token")}
    assert recorded(("passphrase", "set", "secret")) == {("changed", "passphrase")}
    member.environment["RPKI_PRESS_PASSPHRASE"] = "a passphrase"
    assert recorded(("passphrase", "remove")) == {("removed", "passphrase")}
    assert recorded(("renew",)) == {("changed", "passphrase")}
    assert recorded(("identity", "renew", "isp")) == {("renewed", "identity")}
    assert ("removed", "parent") in recorded(("parent", "remove", "isp", "rir", "--forget"))


def test_empty_text_takes_no_resources_away(daemon):
    daemon.api("POST", "/cas", {"name": "customer", "parent": "isp", "resources": ["10.1.64.0/24"]})
    daemon.api("PATCH", "/cas/customer", {"resources": [""]}, status=400)
    assert daemon.api("GET", "/cas/customer")["resources"] == ["10.1.64.0/24"]


def test_a_tenant_is_not_told_of_tokens(daemon):
    tenant = daemon.token("tenant", "operator", "isp")
    assert "token" in {it["kind"] for it in daemon.api("GET", "/history")["history"]}
    assert {it["ca"] for it in daemon.api("GET", "/history", token=tenant)["history"]} == {"isp"}


def test_a_dry_run_writes_nothing(registry, member):
    child = {"name": "isp", "request": member.run("parent", "request", "isp").stdout, "resources": ["10.1.0.0/16"]}
    publisher = {"request": member.run("repository", "request", "isp").stdout}
    before = rows_of(registry)
    for path, body in [("/cas/rir/children", child), ("/publishers", publisher)]:
        answer = registry.daemon.api("POST", path + "?dry_run=true", body)
        assert answer["changed"] and answer["response"] is None
    # Nor does a real call that is refused leave an identity behind.
    registry.daemon.api("POST", "/cas/rir/children", child | {"resources": ["11.0.0.0/8"]}, status=400)
    assert rows_of(registry) == before

    real = registry.daemon.api("POST", "/cas/rir/children", child)["response"]
    assert registry.daemon.api("POST", "/cas/rir/children?dry_run=true", child)["response"] == real
    member.run("parent", "add", "isp", hand_over(real, member, "response.xml"))


def test_a_problem_is_data_and_each_front_end_words_its_remedy(daemon):
    daemon.api("POST", "/cas", {"name": "flat", "parent": "root", "resources": ["10.9.0.0/16"]})
    daemon.api("POST", "/cas/flat/roas", {"add": ["10.9.9.0/24 => 9"]})
    (problem,) = daemon.api("DELETE", "/cas/flat", status=409)["problems"]
    assert {key: problem[key] for key in ("code", "severity", "ca", "peer", "option")} == {
        "code": "removes_ca", "severity": "error", "ca": "flat", "peer": None, "option": "allow_withdrawals"}
    assert "?allow_withdrawals=true" in problem["remedy"]

    (remote,) = daemon.api("GET", "/cas/root/children/nobody", status=404)["problems"]
    (local,) = daemon.site.json("child", "show", "root", "nobody", status=2)["error"]["problems"]
    assert (local["code"], local["peer"], local["operation"]) == (
        "no_such_peer", {"kind": "child", "name": "nobody"}, "child list")
    assert "rpki-press child list" in local.pop("remedy") and "GET /api/v1/cas/{ca}/children" in remote.pop("remedy")
    assert local == remote


def test_status_names_the_peer_that_fails(registry, member):
    enrol_publisher(registry, member, "isp")
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    registry.daemon.stop()
    member.run("renew", status=1)
    problems = member.json("status")["problems"]
    assert {(it["code"], it["severity"], it["ca"], it["peer"]["kind"]) for it in problems} == {
        ("peer_fails", "error", "isp", "parent"), ("peer_fails", "error", None, "repository")}


def test_the_manual_lists_exactly_the_problem_codes():
    used = set(re.findall(r'ProblemCode(?: \w+)?\{\s*"(\w+)"', source_text()))
    _fields, tables = (ROOT / "docs" / "problems.md").read_text().split("\n## ", 1)
    assert used == set(re.findall(r"^\| `(\w+)` \|", tables, re.MULTILINE))


def test_every_operation_that_a_remedy_names_exists(site):
    named = set(re.findall(r'the_operation\(\s*"([a-z -]+)"', source_text()))
    assert len(named) > 15
    for name in named:
        assert f"Usage: rpki-press {name} " in site.run(*name.split(), "--help").stdout


@pytest.mark.parametrize("file, include, complaint", [
    ("engine/state/a.hpp", "engine/change/change.hpp", "may include only"),
    ("engine/loose.hpp", "support/text.hpp", "lies on no floor"),
    ("engine/change/a.hpp", "support/database.hpp", "must leave the database"),
    ("engine/change/a.hpp", "engine/state/instance.hpp", None)])
def test_the_build_enforces_the_floors(scratch, file, include, complaint):
    (scratch / file).parent.mkdir(parents=True)
    (scratch / file).write_text(f'#include "{include}"\n')
    check = ["cmake", f"-DFOLDER={scratch / 'engine'}", "-DALLOWED=support", "-DFLOORS=state|change",
             "-DHIDDEN=support/database", "-P", ROOT / "cmake" / "check_includes.cmake"]
    if complaint is None:
        shell(*check)
    else:
        with pytest.raises(AssertionError, match=complaint.replace(" ", r"(\\n|\s)+")):
            shell(*check)
