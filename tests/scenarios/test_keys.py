"""Compromised keys, and members whose state is missing or old."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from conftest import open_directory
from harness.cluster import PASSPHRASE, Postgres
from harness.daemon import Daemon
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, hand_over, serving_site, settle
from harness.guides import example_site
from harness.lab import Jury, wait_until
from harness.site import PAYLOADS, PROGRAM, ROOT, Site, shifted

MEMBER = """\
cas:
  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}
  shop: {parent: isp, resources: [10.1.128.0/20], roas: [10.1.128.0/24 => AS64501]}
"""
SERVED = {"AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/24,24"}
ROLLOVER = (["start"], ["activate", "--emergency"], ["finish"])


@pytest.fixture
def member(scratch, registry):
    site = serving_site(scratch / "member", MEMBER, header="", more="peers: {poll_interval: 2s}")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    return site


def roll(site, which, steps=3):
    for step in ROLLOVER[:steps]:
        site.run("rollover", *step, which)


def keys(site, ca):
    return {key["keyId"]: key for key in site.json("key", "list", ca)["keys"]}


def fates(site, ca):
    return [key["fate"] for key in keys(site, ca).values()]


def codes(site):
    return {problem["code"] for problem in site.json("status", "--check", status=None)["problems"]}


def certified(registry):
    """The keys of all the CA certificates that are served."""
    registry.run("renew")
    generation = registry.tree.resolve()
    return {registry.json("inspect", path)["keyId"] for path in generation.rglob("*.cer")}


def revoked_by(registry, ca):
    return {entry["serial"] for crl in registry.tree.glob(f"{ca}/*.crl")
            for entry in registry.json("inspect", crl)["revoked"]}


def expect(lab, registry, **options):
    registry.run("renew")
    Jury(lab, registry, programs=["rpki-client"], transports=["rrdp"], **options).expect(SERVED)
    shutil.rmtree(registry.path.parent / "validators")


def put_back(site, name):
    for file in site.database.parent.glob("press.db*"):
        file.unlink()
    shutil.copy(site.path / name, site.database)


@pytest.mark.parametrize("steps", [0, 1, 2])
def test_every_key_of_a_member_is_replaced_from_each_phase(lab, registry, member, steps):
    roll(member, "--all", steps)
    leaked = {*keys(member, "isp"), *keys(member, "shop")}
    assert leaked <= certified(registry)
    member.run("token", "create", "portal", "--role", "admin")

    output = member.run("rollover", "compromised", "--all").stdout
    assert all(words in output for words in ("identity replace", "portal", "old backups"))
    assert leaked.isdisjoint(certified(registry))
    assert leaked.isdisjoint(key for (key,) in member.sql("SELECT key_id FROM private_keys"))
    expect(lab, registry)
    member.run("status", "--check")

    *former, present = keys(member, "isp").values()
    assert (present["fate"], present["reason"], present["revoked"]) == ("active", None, None)
    assert len(former) == (2 if steps else 1)
    for key in former:
        assert (key["fate"], key["reason"]) == ("revoked", "compromised")
        assert key["created"] <= key["distrusted"] <= key["revoked"] <= key["destroyed"]
        assert key["certificates"] and {it["serial"] for it in key["certificates"]} <= revoked_by(registry, "rir")
    assert former[0]["certificates"][0]["serial"] in member.run("key", "list", "isp").stdout


def test_a_replacement_that_is_killed_is_finished_by_a_repeat(lab, registry, member):
    roll(member, "isp", 1)
    leaked = set(keys(member, "isp"))
    for _ in range(4):
        [(entries,)] = member.sql("SELECT COUNT(*) FROM history")
        command = member.start("rollover", "compromised", "isp")
        wait_until(lambda: member.sql("SELECT COUNT(*) FROM history") != [(entries,)], "a step")
        command.kill()
        command.communicate()
        assert "key_compromised" in codes(member)
        expect(lab, registry)
    member.run("rollover", "compromised", "isp")
    assert leaked.isdisjoint(certified(registry))
    assert fates(member, "isp") == ["revoked", "revoked", "active"]
    expect(lab, registry)


def test_a_replacement_waits_for_a_parent_that_is_down_and_renew_finishes_it(lab, registry, member):
    [leaked] = keys(member, "isp")
    registry.daemon.stop()
    for _ in range(2):
        result = member.run("rollover", "compromised", "isp", status=1)
        assert "has yet to certify" in result.stderr and "every compromised key is revoked" not in result.stdout
    assert "key_compromised" in codes(member)
    registry.daemon.start()
    member.run("renew")
    assert leaked not in certified(registry) and fates(member, "isp") == ["revoked", "active"]
    member.run("status", "--check")
    expect(lab, registry)


def test_the_new_key_signs_nothing_until_the_parent_serves_its_certificate(lab, scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    [leaked] = keys(member, "isp")
    registry.run("renew")
    lagging = Site(scratch / "lagging")
    shutil.copytree(registry.public, lagging.public, symlinks=True)
    lab.serve(lagging.public)

    fetches = lab.log("rsyncd").count("rsync on")
    command = member.start("rollover", "compromised", "isp")
    wait_until(lambda: lab.log("rsyncd").count("rsync on") >= fetches + 4, "a second look")
    assert fates(member, "isp") == ["active", "staging"]
    assert "has yet to publish" in member.run("status", "--check", status=1).stdout
    Jury(lab, lagging, programs=["rpki-client"], transports=["rsync"], other=member, tal=registry.tal()).expect(SERVED)
    shutil.rmtree(scratch / "validators")

    lab.serve(registry.public)
    assert command.communicate()[1] == "" and command.returncode == 0
    assert leaked not in certified(registry)
    expect(lab, registry, other=member)


def test_the_daemon_replaces_the_keys_that_the_api_reports(lab, registry, member):
    with Daemon(member) as daemon:
        for ca in ("isp", "shop"):
            token = daemon.token(ca, "operator", ca)
            [leaked] = keys(member, ca)
            assert "old backups" in str(daemon.api("POST", f"/cas/{ca}/rollover/compromised")["notes"])
            wait_until(lambda: daemon.api("GET", f"/cas/{ca}/keys", token=token)["keys"][0]["revoked"], "revocation")
            wait_until(lambda: leaked not in certified(registry), "its publication")
        daemon.api("GET", "/cas/isp/keys", token=token, status=403)
        daemon.api("POST", "/cas/shop/rollover/compromised", token=token, status=403)
    expect(lab, registry)


def test_an_anchor_keeps_its_old_key_until_its_operator_finishes(lab, published):
    old_tal = shutil.copy(published.tal(), published.path / "old.tal")
    assert "trust anchors keep their keys (root)" in published.run("rollover", "compromised", "--all").stdout
    assert fates(published, "root") == ["active"] and fates(published, "shop") == ["revoked", "active"]
    for _ in range(2):
        assert "rollover finish root" in published.run("rollover", "compromised", "root", status=4).stderr
    published.run("renew")
    assert fates(published, "root") == ["retiring", "active"] and codes(published) == {"key_compromised"}
    lab.serve(published.public)
    Jury(lab, published, programs=["fort"], transports=["rsync"], tal=old_tal).expect(PAYLOADS)
    published.run("rollover", "finish", "root")
    published.run("status", "--check")
    Jury(lab, published, programs=["fort"], transports=["rsync"]).expect(PAYLOADS)


def test_a_key_that_was_retired_in_an_emergency_is_a_problem_until_it_is_revoked(scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    roll(member, "isp", 2)
    assert codes(member) == {"retired_key_certified"}
    assert "rollover compromised isp" in member.run("rollover", "activate", "isp", "--emergency").stdout

    # The migration finds the same in a state that has no records.
    recorded = member.sql("SELECT key_id, remote_parent, distrust FROM key_records WHERE is_pending = 1")
    migration = (ROOT / "engine/state/migrations/3.sql").read_text()
    member.sql("DELETE FROM key_records")
    member.sql("INSERT INTO key_records" + migration.split("INSERT INTO key_records")[1].split(";")[0])
    assert member.sql("SELECT key_id, remote_parent, distrust FROM key_records") == recorded
    assert all(key["certificates"] for key in keys(member, "isp").values())

    registry.daemon.stop()
    member.run("rollover", "finish", "isp", status=1)
    assert "retired_key_certified" in codes(member)
    registry.daemon.start()
    member.run("renew")
    member.run("status", "--check")


def test_a_member_without_its_state_does_not_start_afresh(scratch, registry, member):
    good = scratch / "nightly.db"
    member.run("backup", good)
    saved = good.read_bytes()
    member.database.parent.rename(scratch / "unmounted")
    for command in (["apply"], ["plan"], ["renew"], ["serve"], ["backup", good], ["status", "--check"]):
        assert "state is missing" in member.run(*command, status=3).stderr
    assert not member.database.parent.exists()

    checkout = Site(scratch / "checkout")
    checkout.declare("cas: {isp: {parent: remote}}\n", header="")
    assert "there was no state" in checkout.run("apply").stdout
    checkout.run("status", "--check", status=1)
    for _ in range(2):
        assert checkout.json("backup", good, status=3)["error"]["problems"][0]["code"] == "backup_not_older"
        checkout.run("parent", "request", "isp")
    assert good.read_bytes() == saved

    member.run("restore", good)
    member.run("status", "--check")
    member.run("backup", good)
    shutil.rmtree(member.database.parent)
    (member.path / "press.yaml.enrolled").unlink()
    member.run("apply")


def test_a_backup_replaces_one_without_keys_and_one_that_is_damaged(scratch, published):
    empty = Site(scratch / "empty")
    empty.declare(MEMBER, header="")
    empty.run("apply")
    assert "has no keys" in empty.run("backup", scratch / "nightly.db").stderr
    published.run("backup", scratch / "nightly.db")
    (scratch / "nightly.db").write_bytes((scratch / "nightly.db").read_bytes()[:5000])
    empty.run("backup", scratch / "nightly.db", status=3)
    published.run("backup", scratch / "nightly.db")
    with closing(sqlite3.connect(scratch / "nightly.db")) as backup:
        assert backup.execute("SELECT COUNT(*) FROM private_keys").fetchall() == [(3,)]


@pytest.mark.parametrize("before, after", [(0, 3), (0, 2), (1, 2), (1, 3)])
def test_an_old_state_has_no_retired_key_certified_again(lab, registry, member, before, after):
    retired = {*keys(member, "isp"), *keys(member, "shop")}
    roll(member, "--all", before)
    member.run("backup", "old.db")
    for step in ROLLOVER[before:after]:
        member.run("rollover", *step, "--all")
    member.run("backup", "nightly.db")
    public = certified(registry)

    put_back(member, "old.db")
    member.run("renew", status=3)
    member.run("status", "--check", status=1)
    member.run("backup", "nightly.db", status=3)
    assert certified(registry) == public

    member.run("restore", "old.db")
    assert retired.isdisjoint(certified(registry)) and len(certified(registry)) == 4
    expect(lab, registry)
    member.run("status", "--check")
    member.run("backup", "nightly.db")


def test_the_parent_shows_that_a_whole_machine_has_gone_back(lab, scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    [retired] = keys(member, "isp")
    shutil.copytree(member.path, scratch / "snapshot", symlinks=True)
    roll(member, "isp")
    public = certified(registry)
    shutil.rmtree(member.path)
    (scratch / "snapshot").rename(member.path)

    assert "this state never made" in member.run("renew", status=3).stderr
    assert "state_behind" in codes(member) and certified(registry) == public
    member.run("restore", member.database)
    assert retired not in certified(registry) and len(certified(registry)) == 3
    expect(lab, registry, other=member)
    member.run("status", "--check")


def test_a_restore_keeps_what_the_replaced_state_knew_of_its_keys(lab, registry, member):
    retired = {*keys(member, "isp"), *keys(member, "shop")}
    roll(member, "--all", 1)
    member.run("backup", "staging.db")
    member.run("rollover", "activate", "--all", "--emergency")
    member.run("roa", "add", "isp", "10.1.2.0/24 => AS64502")
    assert "would withdraw the roa 10.1.2.0/24 => AS64502" in member.run("restore", "staging.db", status=3).stderr
    member.run("restore", "staging.db", "--allow-withdrawals")
    settle(member)
    assert retired.isdisjoint(certified(registry))
    assert fates(member, "isp") == ["revoked", "active"]
    expect(lab, registry)


def test_the_example_script_waits_for_what_is_served(lab, scratch, published):
    def script(*tal):
        environment = os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
        command = shifted([ROOT / "examples/rollover.sh", published.path / "press.yaml", "isp", *tal], published.hours)
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    def freeze(name):
        lab.serve(shutil.copytree(published.public, scratch / name, symlinks=True))

    tal = published.tal()
    lab.serve(scratch / "nothing")
    assert "cannot be reached" in script().stderr and script(tal).returncode == 1
    published.hours = 25
    published.run("renew")
    freeze("staged")
    assert script(tal).returncode == 4 and fates(published, "isp") == ["retiring", "active"]
    published.hours = 26
    assert script().returncode == 1 and fates(published, "isp") == ["retiring", "active"]
    lab.serve(published.public)
    assert script(tal).returncode == 0 and fates(published, "isp") == ["revoked", "active"]


def test_an_old_state_revokes_no_key_that_signs_what_is_served(lab, registry, member):
    member.run("backup", "old.db")
    roll(member, "isp", 2)
    put_back(member, "old.db")
    member.run("rollover", "compromised", "isp", status=3)
    expect(lab, registry)


def test_a_damaged_record_stops_no_replacement(registry, member):
    roll(member, "isp", 2)
    member.sql("UPDATE key_records SET distrust = 'damaged' WHERE ca = 'isp'")
    assert codes(member) == {"state_damaged"}
    member.run("rollover", "compromised", "isp")
    assert fates(member, "isp") == ["revoked", "revoked", "active"] and codes(member) == set()


def test_keys_under_an_offline_anchor_are_replaced_by_ceremonies(lab, scratch):
    online, offline = Site(scratch / "online"), example_site(scratch / "offline", "registry/anchor.yaml")
    online.declare(MEMBER)

    def hold_ceremony():
        online.run("anchor", "request", "isp", "../request", "--resources", "10.1.0.0/16")
        offline.run("anchor", "sign", "root", "../request", "../response", "--enrol", "--yes")
        online.run("anchor", "accept", "../response")
        online.run("renew")

    for site in (online, offline):
        site.run("apply")
    hold_ceremony()
    jury = Jury(lab, online, programs=["rpki-client"], transports=["rrdp"], tal=offline.tal())
    assert "hold a ceremony" in online.run("rollover", "compromised", "isp", status=4).stderr
    hold_ceremony()
    assert "has yet to revoke" in online.run("rollover", "compromised", "isp", status=4).stderr
    jury.expect(SERVED)
    hold_ceremony()
    assert fates(online, "isp") == ["revoked", "active"] and codes(online) == set()
    jury.expect(SERVED)


def test_the_same_holds_on_postgresql(lab, registry, member):
    path = open_directory()
    with Postgres(path) as postgres:
        uri = postgres.new_database()
        member.environment = PASSPHRASE
        member.run("state", "move", uri)
        member.edit("cas:", f"state: '{uri}'\ncas:")
        roll(member, "--all", 1)
        member.run("backup", "leaked.db")
        shutil.copy(member.path / "leaked.db", member.path / "nightly.db")
        leaked = {*keys(member, "isp"), *keys(member, "shop")}
        with Daemon(member):
            member.run("rollover", "compromised", "--all")
        assert leaked.isdisjoint(certified(registry))
        member.run("backup", "nightly.db")

        member.run("restore", "leaked.db")
        assert leaked.isdisjoint(certified(registry))
        assert fates(member, "isp") == fates(member, "shop") == ["revoked"] * 3 + ["active"]
        member.run("status", "--check")
        expect(lab, registry)
        member.edit(uri, postgres.new_database())
        assert "state is missing" in member.run("apply", status=3).stderr
    shutil.rmtree(path)


def test_a_restore_leaves_a_rollover_staging_that_was_not_activated(member):
    roll(member, "--all", 1)
    member.run("backup", "staging.db")
    member.run("roa", "add", "isp", "10.1.2.0/24 => AS64502")
    shutil.rmtree(member.database.parent)
    member.run("restore", "staging.db", "--allow-withdrawals")
    assert fates(member, "isp") == fates(member, "shop") == ["active", "staging"]


def test_a_compromised_key_signs_on_while_a_shared_repository_refuses_the_parent(lab, scratch, registry, member):
    customer = Site(scratch / "customer")
    customer.declare("cas: {deep: {parent: remote, roas: [10.1.192.0/24 => AS64502]}}\n", header="")
    customer.run("apply")
    enrol_publisher(registry, customer, "deep")
    jury = Jury(lab, registry, programs=["rpki-client"], transports=["rsync"])

    def set_identity_of_parent(site, ca):
        request = hand_over(site.run("repository", "request", ca).stdout, registry, "identity.xml")
        registry.run("publisher", "update", "isp", "--request", request)

    with Daemon(member):
        enrol_child(member, "isp", customer, "deep", "10.1.192.0/20")
        [leaked] = keys(customer, "deep")
        wait_until(lambda: leaked in certified(registry), "the first certificate")
        lab.serve(registry.public)
        set_identity_of_parent(customer, "deep")

        fetches = lab.log("rsyncd").count("rsync on")
        command = customer.start("rollover", "compromised", "deep")
        wait_until(lambda: command.poll() is not None or lab.log("rsyncd").count("rsync on") >= fetches + 4,
                   "a second look")
        command.kill()
        command.communicate()
        customer.run("renew")
        assert fates(customer, "deep") == ["active", "staging"]
        assert "has yet to publish" in customer.run("status", "--check", status=1).stdout
        registry.run("renew")
        assert jury.validators[0].run(jury.tal, 0)[0] == SERVED | {"AS64502,10.1.192.0/24,24"}

        set_identity_of_parent(member, "isp")
        member.run("renew")
        customer.run("rollover", "compromised", "deep")
        member.run("renew")
    assert leaked not in certified(registry) and codes(customer) == set()
    jury.expect(SERVED | {"AS64502,10.1.192.0/24,24"})


def test_a_compromised_key_signs_on_after_staging_if_the_parent_has_not_published(lab, scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    registry.run("renew")
    lab.serve(shutil.copytree(registry.public, scratch / "frozen", symlinks=True))
    command = member.start("rollover", "compromised", "isp")
    wait_until(lambda: "has yet to publish" in member.run("status", "--check", status=None).stdout, "the wait")
    command.kill()
    command.communicate()
    registry.daemon.stop()
    member.hours = 25
    member.run("renew", status=1)
    assert fates(member, "isp") == ["active", "staging"] and "key_compromised" in codes(member)


@pytest.mark.parametrize("before", ["nothing", "renew", "take-over while all is down"])
def test_an_old_state_cannot_take_over_its_repository(lab, registry, member, before):
    take_over = ("repository", "use", "isp", "repository-response.xml", "--take-over")
    member.run("backup", "old.db")
    roll(member, "isp")
    put_back(member, "old.db")
    if before == "renew":
        member.run("renew", status=3)
    elif before != "nothing":
        registry.daemon.stop()
        assert "could not confirm our keys" in member.run(*take_over).stdout
        registry.daemon.start()
        member.run("renew", status=3)

    [problem] = member.json(*take_over, status=3)["error"]["problems"]
    assert problem["code"] == "state_behind" and "restore" in problem["remedy"]
    member.run("renew", status=3)
    expect(lab, registry)
    member.run("restore", member.database)
    expect(lab, registry)
    member.run(*take_over)
    member.run("status", "--check")


def test_a_compromised_key_under_a_forgotten_parent_fails_until_it_is_revoked(registry, member):
    [leaked] = keys(member, "isp")
    member.run("parent", "remove", "isp", "rir", "--forget", "--allow-withdrawals")
    for which in ("isp", "--all"):
        result = member.run("rollover", "compromised", which, status=1)
        assert leaked in result.stderr and "parent add isp FILE --name rir" in result.stderr
        assert "every compromised key is revoked" not in result.stdout
    assert leaked in certified(registry)

    member.run("parent", "add", "isp", "parent-response.xml", "--name", "rir")
    assert leaked not in certified(registry)
    member.run("parent", "remove", "isp", "rir", "--allow-withdrawals")
    member.run("rollover", "compromised", "isp")
    assert set(fates(member, "isp")) == {"revoked"} and keys(member, "isp")[leaked]["reason"] == "compromised"


def test_a_compromised_key_under_a_forgotten_parent_counts_until_it_expires(scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    member.run("parent", "remove", "isp", "rir", "--forget", "--allow-withdrawals")
    member.run("rollover", "compromised", "isp", status=1)
    member.hours = 24 * 400
    assert "has not confirmed" in member.run("rollover", "compromised", "isp").stdout


def test_a_ceremony_revokes_a_compromised_key_that_was_abandoned(scratch):
    online, offline = Site(scratch / "online"), example_site(scratch / "offline", "registry/anchor.yaml")
    online.declare(MEMBER)

    def hold_ceremony():
        online.run("anchor", "request", "isp", "../request", "--resources", "10.1.0.0/16")
        offline.run("anchor", "sign", "root", "../request", "../response", "--enrol", "--yes")
        online.run("anchor", "accept", "../response")

    for site in (online, offline):
        site.run("apply")
    hold_ceremony()
    [leaked] = keys(online, "isp")
    online.run("parent", "remove", "isp", "offline", "--allow-withdrawals")
    assert "hold a ceremony" in online.run("rollover", "compromised", "isp", status=1).stderr
    assert leaked in certified(online)
    hold_ceremony()
    assert leaked not in certified(online) and fates(online, "isp") == ["revoked", "active"]
