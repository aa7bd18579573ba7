"""What `restore` may take from a remote repository, and what it must leave there."""

import shutil

import pytest

from harness.daemon import Daemon
from harness.delegation import enrol_child, enrol_publisher, serving_site, settle
from harness.lab import Jury

OWN, LATER, BELOW, HOSTED = (f"10.1.{third}.0/24 => AS64500" for third in (0, 1, 128, 129))
either_state = pytest.mark.parametrize("is_lost", [False, True], ids=["readable", "lost"])


@pytest.fixture
def member(scratch, registry):
    site = serving_site(scratch / "member", "cas:\n  isp: {parent: remote}\n", header="")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    site.run("roa", "add", "isp", OWN)
    return site


@pytest.fixture
def child(scratch, registry, member):
    """A delegated child of the member. Both publish at the registry."""
    member.run("backup", "childless.db")
    site = serving_site(scratch / "child", (
        "cas:\n  kid: {parent: remote}\n"
        f"  shop: {{parent: kid, resources: [10.1.129.0/24], roas: [{HOSTED}]}}\n"), header="")
    with Daemon(member) as member.daemon:
        enrol_publisher(registry, site, "kid")
        enrol_child(member, "isp", site, "kid", "10.1.128.0/17")
        site.run("roa", "add", "kid", BELOW)
        # The daemon may not have sent the child's certificate to the registry yet.
        settle(member)
        yield site


def expect(lab, registry, *roas):
    settle(registry)
    payloads = {f"AS64500,{roa.split()[0]},24" for roa in roas}
    Jury(lab, registry, programs=["rpki-client"], transports=["rsync"]).expect(payloads)


def served(registry, ca, pattern="*"):
    settle(registry)
    files = (registry.tree / "publishers" / ca).rglob(pattern)
    return {path: path.read_bytes() for path in files if path.is_file()}


def lose_state(site, is_lost=True):
    if is_lost:
        shutil.rmtree(site.database.parent)


def put_back(site, backup):
    lose_state(site)
    site.database.parent.mkdir(mode=0o700)
    shutil.copy(site.path / backup, site.database)


def child_keys(member):
    return [certificate["keyId"] for certificate in member.json("child", "show", "isp", "kid")["certificates"]]


@either_state
def test_a_later_roa_is_guarded_even_in_the_place_of_another(lab, registry, member, is_lost):
    member.run("backup", "copy.db")
    [revoked] = served(registry, "isp", "*.roa").values()
    member.run("roa", "add", "isp", LATER)
    member.run("roa", "remove", "isp", OWN)
    before = served(registry, "isp")
    lose_state(member, is_lost)
    assert ("1 signed object" if is_lost else LATER) in member.run("restore", "copy.db", status=3).stderr
    assert served(registry, "isp") == before
    member.run("restore", "copy.db", "--allow-withdrawals")
    assert revoked not in served(registry, "isp", "*.roa").values()
    expect(lab, registry, OWN)


def test_an_old_state_that_was_put_back_has_a_way_through(lab, registry, member):
    member.run("backup", "old.db")
    member.run("roa", "add", "isp", LATER)
    put_back(member, "old.db")
    assert "press.db" in member.run("renew", status=3).stderr
    assert "--allow-withdrawals" in member.run("restore", member.database, status=3).stderr
    member.run("restore", member.database, "--allow-withdrawals")
    member.run("status", "--check")
    expect(lab, registry, OWN)


@pytest.mark.parametrize("is_down", [False, True])
def test_an_old_state_that_has_signed_since_costs_the_newest_backup_no_child(registry, member, child, is_down):
    member.daemon.stop()
    keys = child_keys(member)
    member.run("backup", "newest.db")
    put_back(member, "childless.db")
    member.run("roa", "remove", "isp", OWN, "--allow-withdrawals", status=3)
    if is_down:
        registry.daemon.stop()
    member.run("restore", "newest.db", status=1 if is_down else 0)
    assert child_keys(member) == keys


@either_state
def test_children_are_guarded_and_their_revoked_keys_stay_so(lab, registry, member, child, is_lost):
    member.run("backup", "copy.db")
    leaked = child_keys(member)
    child.run("rollover", "compromised", "kid")
    settle(member)
    member.daemon.stop()
    lose_state(member, is_lost)
    before = served(registry, "isp")
    for backup in ("childless.db", "copy.db"):
        assert "would revoke the certificate" in member.run("restore", backup, status=3).stderr
    assert served(registry, "isp") == before

    member.run("restore", "copy.db", "--allow-withdrawals")
    assert child_keys(member) == [] and served(registry, "isp", "*.cer") == {}
    member.daemon.start()
    settle(child, member)
    assert child_keys(member) != leaked
    expect(lab, registry, OWN, BELOW, HOSTED)


def test_a_child_is_not_narrowed_unasked(member, child):
    member.run("backup", "copy.db")
    member.run("child", "update", "isp", "kid", "--resources", "10.1.64.0/18,10.1.128.0/17")
    member.daemon.stop()
    assert "would take resources" in member.run("restore", "copy.db", status=3).stderr


@either_state
def test_a_later_keys_files_stay_until_the_parent_answers(lab, registry, member, child, is_lost):
    child.run("backup", "copy.db")
    child.run("rollover", "compromised", "--all")
    settle(member)
    member.daemon.stop()
    before = served(registry, "kid")
    lose_state(child, is_lost)
    assert "has not confirmed the restored key" in child.run("restore", "copy.db", status=1).stderr
    child.run("renew", status=1)
    child.run("status", "--check", status=1)
    assert served(registry, "kid") == before

    member.daemon.start()
    settle(child, member)
    child.run("status", "--check")
    expect(lab, registry, OWN, BELOW, HOSTED)


def test_the_operator_can_vouch_for_a_key(lab, registry, member, child):
    child.run("backup", "copy.db")
    child.run("rollover", "start", "kid")
    member.daemon.stop()
    lose_state(child)
    assert "--take-over" in child.run("restore", "copy.db", status=1).stderr
    before = served(registry, "kid")
    child.run("repository", "use", "kid", "repository-response.xml", "--take-over")
    assert served(registry, "kid") != before
    member.daemon.start()
    settle(child, child, member)
    expect(lab, registry, OWN, BELOW, HOSTED)


def test_a_silent_parent_holds_nothing_where_the_key_is_the_same(lab, registry, member, child):
    child.run("backup", "copy.db")
    child.run("roa", "remove", "kid", BELOW, "--allow-withdrawals")
    member.daemon.stop()
    lose_state(child)
    assert "has not confirmed" not in child.run("restore", "copy.db", status=1).stderr
    expect(lab, registry, OWN, BELOW, HOSTED)
