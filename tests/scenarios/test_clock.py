"""Clocks that jump, and the way back from what they signed, judged by validators that keep their caches."""

import time
from datetime import datetime

import pytest

from harness.clock import YEAR, SettableClock
from harness.cluster import Node, shared_site
from harness.daemon import Daemon, settings
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, serving_site, settle
from harness.lab import Jury, wait_until
from harness.site import PAYLOADS, shell

MEMBER = "cas:\n  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}\n"
LOW, EXTRA = "AS64500,10.1.0.0/17,17", "AS64500,10.1.2.0/24,24"
EXTRA_ROA = "10.1.2.0/24 => AS64500"


@pytest.fixture
def member(scratch, registry):
    site = serving_site(scratch / "member", MEMBER, header="")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    return site


def codes(site):
    return {problem["code"] for problem in site.json("status", status=None)["problems"]}


def is_healthy(daemon):
    return daemon.request("GET", "/health").status == 200


def latest_crl_date(site):
    """The latest thisUpdate or revocation date that is served."""
    dates = []
    for content in (content for name, content in site.files().items() if name.endswith(".crl")):
        text = shell("openssl", "crl", "-inform", "DER", "-noout", "-text", input=content).decode()
        dates += [line.split(": ")[1] for line in text.splitlines() if "Last Update" in line or "tion Date" in line]
    return max(datetime.strptime(date.replace("GMT", "+0000"), "%b %d %H:%M:%S %Y %z").timestamp() for date in dates)


def run_ahead(site, hours, *arguments, **options):
    site.hours = hours
    site.run(*arguments, **options)
    site.hours = 0


def let_fail(jury):
    """All fetch what is dated in the future. rpki-client may go on from its cache without a word."""
    for validator in jury.validators:
        complaints = validator.run(jury.tal)[1]
        assert validator.program == "rpki-client" or "not yet valid" in "".join(complaints)


@pytest.mark.parametrize("hours", [YEAR, -YEAR])
def test_the_daemon_signs_nothing_during_a_jump(site, hours):
    site.declare(settings=settings())
    site.run("apply")
    before, clock = site.files(), SettableClock(site)
    with Daemon(site) as daemon:
        clock.set(hours)
        refusal = daemon.api("POST", "/cas/isp/roas", {"add": [EXTRA_ROA]}, status=503)
        assert refusal["problems"][0]["code"] == "clock_jumped"
        wait_until(lambda: not is_healthy(daemon), "the hold to show")
        assert "clock-jumped" in daemon.log() and "clock_jumped" in codes(site)

        daemon.stop()
        daemon.start()
        daemon.api("POST", "/cas/isp/roas", {"add": [EXTRA_ROA]}, status=503)
        assert site.files() == before
        clock.set(0)
        wait_until(lambda: is_healthy(daemon), "the hold to end")
        assert site.files() == before
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [EXTRA_ROA]})
    assert site.json("audit")["roas"] == 4


@pytest.mark.parametrize("hours", [YEAR, 20])
def test_a_hold_is_bounded_and_the_daemon_goes_back_with_the_clock(lab, site, hours):
    site.declare(settings=settings(more="timing: {clock_hold: 2s}"))
    site.run("apply")
    jury = Jury(lab, site)
    jury.expect(PAYLOADS)
    clock = SettableClock(site)
    with Daemon(site) as daemon:
        serial = site.rrdp()
        clock.set(hours)
        wait_until(lambda: site.rrdp() > serial and latest_crl_date(site) > time.time(), "the hold to run out")
        assert "clock-jumped" in daemon.log()
        let_fail(jury)
        clock.set(0)
        wait_until(lambda: "a wrong clock had dated" in daemon.log() and is_healthy(daemon), "the way back")
    jury.expect(PAYLOADS)
    assert latest_crl_date(site) <= time.time()


def test_a_daemon_that_starts_a_year_ahead_recovers_when_the_clock_is_set(site):
    site.declare(settings=settings())
    site.run("apply")
    clock, serial = SettableClock(site), site.rrdp()
    clock.set(YEAR)
    with Daemon(site) as daemon:
        wait_until(lambda: site.rrdp() > serial, "a renewal")
        clock.set(0)
        wait_until(lambda: "a wrong clock had dated" in daemon.log() and is_healthy(daemon), "the way back")
    assert site.json("audit")["roas"] == 3


def test_the_operator_ends_a_hold(site):
    site.declare(settings=settings())
    site.run("apply")
    clock = SettableClock(site)
    with Daemon(site) as daemon:
        clock.set(100)
        wait_until(lambda: not is_healthy(daemon), "the hold to show")
        site.run("renew", "--clock-is-right")
        wait_until(lambda: is_healthy(daemon), "the hold to end")
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [EXTRA_ROA]})
    assert site.json("audit")["roas"] == 4


def test_a_leader_whose_clock_jumps_makes_way(scratch, postgres):
    uri = postgres.new_database()
    sites = [shared_site(scratch / name, uri) for name in ("one", "two")]
    sites[0].run("apply")
    clock = SettableClock(sites[0])
    with Node(sites[0]) as one, Node(sites[1]) as two:
        assert one.leads()
        clock.set(YEAR)
        wait_until(lambda: two.metrics()["leader"] == 1 and not is_healthy(one), "the other node to lead")
        assert two.add("isp", "10.1.2.0/24", wait=True) == 200
        clock.set(0)
    assert sites[1].json("audit")["roas"] == 4


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_renew_undoes_a_leap(lab, scratch, site, request, database):
    if database == "postgres":
        site = shared_site(scratch / "shared", request.getfixturevalue("postgres").new_database())
    else:
        site.declare()
    site.run("apply")
    jury = Jury(lab, site)
    jury.expect(PAYLOADS)
    run_ahead(site, YEAR, "renew")
    run_ahead(site, YEAR, "roa", "add", "isp", EXTRA_ROA)
    run_ahead(site, YEAR, "rollover", "start", "shop")
    let_fail(jury)
    assert "not_valid_yet" in codes(site)
    site.run("renew")
    jury.expect(PAYLOADS | {EXTRA})
    assert codes(site) == set() and latest_crl_date(site) <= time.time()

    # Nothing waits for the wrong date: not the rollover, and not what is retired.
    site.hours = 25
    site.run("rollover", "activate", "shop")
    jury.expect(PAYLOADS | {EXTRA})
    site.hours = 28
    site.run("renew")
    assert len(list((site.public / "rsync" / "generations").iterdir())) <= 2
    assert len(list((site.public / "rrdp").rglob("snapshot.xml"))) <= 2


def test_without_evidence_only_the_operator_says_which_time_is_right(lab, published):
    jury = Jury(lab, published)
    jury.expect(PAYLOADS)
    before = published.files()
    run_ahead(published, -30 * 24, "renew", status=3)
    assert published.files() == before

    run_ahead(published, 8, "roa", "add", "isp", EXTRA_ROA)
    let_fail(jury)
    assert "--clock-is-right" in published.run("renew", status=3).stderr
    assert "--clock-is-right" in published.run("roa", "remove", "isp", EXTRA_ROA, status=3).stderr
    published.run("renew", "--clock-is-right")
    jury.expect(PAYLOADS | {EXTRA})
    assert not published.json("renew", "--clock-is-right")["changed"]


@pytest.mark.parametrize("backup", ["before.db", "after.db"])
def test_a_restore_goes_ahead_on_the_operators_word(lab, published, backup):
    jury = Jury(lab, published)
    jury.expect(PAYLOADS)
    published.run("backup", "before.db")
    # This also takes manifest numbers from the wrong time.
    run_ahead(published, 30, "restore", "before.db")
    published.run("backup", "after.db")
    let_fail(jury)
    assert "--clock-is-right" in published.run("restore", backup, status=3).stderr
    published.run("restore", backup, "--clock-is-right")
    jury.expect(PAYLOADS)
    published.run("restore", "before.db")
    jury.expect(PAYLOADS)


@pytest.mark.parametrize("hours", [30 * 24, 2 * YEAR])
def test_a_future_manifest_never_reaches_a_remote_repository(lab, registry, member, hours):
    jury = Jury(lab, registry)
    settle(member, registry)
    jury.expect({LOW})
    good = registry.files()
    run_ahead(member, hours, "renew", status=1)
    # This calls the repository without signing anything first.
    assert "was not sent" in member.run("roa", "add", "isp", "10.1.0.0/17 => AS64500", status=None).stderr
    registry.run("renew")
    assert registry.files() == good
    settle(member, registry)
    assert registry.files() != good
    jury.expect({LOW})
    assert codes(member) == set()


def test_one_renew_asks_the_peers_for_the_time_and_recovers(lab, registry, member):
    run_ahead(member, 8, "roa", "add", "isp", EXTRA_ROA, status=1)
    settle(member, registry)
    Jury(lab, registry).expect({LOW, EXTRA})


def test_a_daemon_calls_the_peers_whose_turn_was_stored_in_the_future(lab, registry, member):
    run_ahead(member, 8, "roa", "add", "isp", EXTRA_ROA, status=1)
    run_ahead(member, 8, "renew", status=1)
    assert min(member.sql("SELECT due_at FROM contacts"))[0] > time.time() + 7 * 3600
    with Daemon(member) as daemon:
        wait_until(lambda: " sent " in daemon.log() and is_healthy(daemon), "the upload")
    for times in member.sql("SELECT due_at, succeeded_at, behind_since FROM contacts"):
        assert max(it or 0 for it in times) < time.time() + 3600
    registry.run("renew")
    Jury(lab, registry).expect({LOW, EXTRA})


def test_a_parent_and_its_child_come_back_together(lab, scratch):
    registry = serving_site(scratch / "registry")
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    clock = SettableClock(registry, member)
    jury = Jury(lab, registry, other=member)
    with Daemon(registry) as daemon:
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
        settle(member, registry)
        jury.expect({LOW})
        daemon.stop()
        clock.set(300 * 24)
        registry.run("renew")
        daemon.start()
        settle(member, registry)
        daemon.stop()
        clock.set(0)
        registry.run("renew")
        daemon.start()
        settle(member, registry)
    jury.expect({LOW})
    assert codes(member) == codes(registry) == set()


def test_a_childs_certificate_that_seemed_expired_returns_without_its_calling(lab, registry, member):
    jury = Jury(lab, registry)
    settle(member, registry)
    jury.expect({LOW})
    registry.daemon.stop()
    run_ahead(registry, 400 * 24, "renew", status=None)
    run_ahead(registry, 402 * 24, "renew", status=None)
    assert not [name for name in registry.files() if name.startswith("rir/") and name.endswith(".cer")]
    registry.run("renew", "--clock-is-right")
    jury.expect({LOW})


def test_a_lead_that_peers_accept_and_validators_do_not_fails_health(registry, member):
    run_ahead(member, 4 / 60, "renew")
    assert "clock_wrong" not in codes(member)
    run_ahead(member, 9 / 60, "renew")
    assert "clock_wrong" in codes(member)


def test_peers_that_were_ahead_by_under_an_hour_take_no_message_for_a_replay(registry, member):
    registry.daemon.stop()
    clock = SettableClock(registry, member)
    for hours in (0.9, 0):
        clock.set(hours)
        registry.run("renew", "--clock-is-right")
        registry.daemon.start()
        member.run("renew", "--clock-is-right")
        registry.daemon.stop()
    assert codes(member) == set()


def test_one_renew_ends_a_long_outage_under_a_remote_parent(lab, registry, member):
    registry.daemon.stop()
    clock = SettableClock(registry, member)
    clock.set(1000 * 24)
    registry.run("renew")
    registry.daemon.start()
    settle(member, registry)
    assert codes(member) == set()
    registry.hours, registry.environment = 1000 * 24, {}
    Jury(lab, registry).expect({LOW})


def test_a_delegated_daemon_comes_back_from_a_jump_that_outlasts_its_hold(lab, registry, member):
    member.edit("cas:", "timing: {clock_hold: 1s}\ncas:")
    registry.run("renew")
    good, clock = registry.files(), SettableClock(member)
    with Daemon(member) as daemon:
        clock.set(YEAR)
        wait_until(lambda: "committed" in daemon.log() and " peer " in daemon.log(), "the hold to run out")
        registry.run("renew")
        assert registry.files() == good
        clock.set(0)
        wait_until(lambda: " sent " in daemon.log() and is_healthy(daemon), "the way back")
    registry.run("renew")
    Jury(lab, registry).expect({LOW})


def test_a_delegated_ca_is_restored_from_a_backup_of_the_future(lab, registry, member):
    run_ahead(member, 8, "roa", "add", "isp", EXTRA_ROA, status=1)
    member.run("backup", "backup.db")
    registry.daemon.stop()
    assert "the backup has a manifest" in member.run("restore", "backup.db", status=3).stderr
    # The repository's answer shows that the clock is right.
    registry.daemon.start()
    member.run("restore", "backup.db")
    registry.run("renew")
    Jury(lab, registry).expect({LOW, EXTRA})
