"""Offline trust anchors, and the rollover of an anchor's key."""

import os
import pty
import shutil

import pytest

from harness.daemon import Daemon, settings
from harness.guides import Guide, carry, example_site
from harness.lab import Jury
from harness.site import PAYLOADS, Site

ONLINE = """\
cas:
  rir: {parent: remote}
  low: {parent: rir, resources: [10.1.0.0/16], roas: [10.1.0.0/16 => AS64500]}
  high: {parent: rir, resources: [10.200.0.0/16], roas: [10.200.0.0/16 => AS64501]}
"""
LOW, HIGH = "AS64500,10.1.0.0/16,16", "AS64501,10.200.0.0/16,16"


def jury_for(lab, site, name, tal):
    """Each TAL is judged in runs of its own, with caches of its own."""
    (site.path / f"{name}.tal").write_text(tal)
    return Jury(lab, site, tal=site.path / f"{name}.tal")


def expect(juries, payloads, taks):
    for jury in juries:
        jury.expect(payloads)
        for validator in jury.validators:
            if validator.program == "rpki-client":
                assert validator.report()["metadata"]["taks"] == taks


def test_an_anchor_rolls_with_both_tals_yielding_the_same(lab, published):
    old = jury_for(lab, published, "old", published.run("tal", "root").stdout)
    expect([old], PAYLOADS, taks=0)
    published.run("rollover", "start", "root")
    new = jury_for(lab, published, "new", published.run("tal", "root", "--new").stdout)
    published.run("roa", "add", "root", "10.9.0.0/16 => AS64499")
    payloads = PAYLOADS | {"AS64499,10.9.0.0/16,16"}
    expect([old, new], payloads, taks=1)
    synced = published.json("sync", "--tal", old.tal, "--cache", "cache")
    assert synced["successor"] == new.tal.read_text() and synced["findings"] == []

    published.hours = 29 * 24
    published.run("rollover", "activate", "root", status=4)
    published.hours = 31 * 24
    published.run("rollover", "abort", "root", status=3)
    published.run("renew")
    published.run("rollover", "advance", "root")
    published.run("rollover", "advance", "root")
    assert published.run("tal", "root").stdout == new.tal.read_text()
    assert published.run("tal", "root", "--old").stdout == old.tal.read_text()
    expect([old, new], payloads, taks=1)
    published.run("audit")

    published.run("rollover", "finish", "root")
    expect([new], payloads, taks=1)
    assert not any(path.startswith(("root/", "root.cer")) for path in published.files())
    published.run("audit")


@pytest.mark.parametrize("before, after", [([], ["activate", "finish"]), (["activate"], ["finish"]), ([], ["abort"])])
def test_a_restore_brings_back_no_key_that_an_anchor_has_given_up(lab, published, before, after):
    def take(steps):
        for step in steps:
            published.run("rollover", step, "root", *["--emergency"] * (step == "activate"))

    take(["start", *before])
    published.run("backup", "rolling.db")
    take(after)
    tal, names = published.run("tal", "root").stdout, set(os.listdir(published.tree))
    jury = jury_for(lab, published, "kept", tal)
    expect([jury], PAYLOADS, taks=1)
    options = ["--allow-withdrawals"] if after == ["abort"] else []
    if options:
        assert "would destroy it" in published.run("restore", "rolling.db", status=3).stderr
    assert "and stays so" in published.run("restore", "rolling.db", *options).stdout
    assert published.run("tal", "root").stdout == tal and set(os.listdir(published.tree)) == names
    expect([jury], PAYLOADS, taks=1)
    published.run("audit")


@pytest.fixture
def sides(scratch):
    online = Site(scratch / "online")
    online.declare(ONLINE, settings=settings())
    return online, example_site(scratch / "offline", "registry/anchor.yaml")


def test_the_ceremony_page_can_be_followed(lab, sides):
    online, offline = sides
    keyboard, terminal = pty.openpty()

    def sign(heading):
        carry(online, offline, "request.der")
        os.write(keyboard, b"yes\n")
        said = guide.follow(heading, offline, 1, stdin=terminal).stderr
        carry(offline, online, "response.der", "root.tal")
        guide.follow(heading, online, 2)
        online.run("audit")
        return said

    def ceremony():
        guide.follow("Every later ceremony", online)
        return sign("Every later ceremony")

    def wait(days):
        online.hours = offline.hours = online.hours + 24 * days
        online.run("renew")

    with Guide("ceremony.md") as guide:
        guide.follow("Prepare", offline)
        identity = guide.follow("The first ceremony", online).stdout.split()[-1].strip(".")
        assert f"Its identity, {identity}, is NEW" in sign("The first ceremony")
        old = jury_for(lab, online, "old", (offline.path / "root.tal").read_text())
        expect([old], {LOW}, taks=0)

        guide.follow("Resize", online)
        assert "rir will gain 10.128.0.0/9." in sign("Every later ceremony")
        expect([old], {LOW, HIGH}, taks=0)

        guide.follow("Roll the key of the online CA", online)
        assert "waits for a ceremony" in online.run("status").stdout
        assert "certified for the first time" in ceremony()
        expect([old], {LOW, HIGH}, taks=0)
        wait(2)
        guide.follow("Roll the key of the online CA", online, 1)
        assert "will be REVOKED" in ceremony()
        assert online.json("rollover", "status", "rir")["phase"] == "active"
        expect([old], {LOW, HIGH}, taks=0)

        wait(137)
        online.run("status", "--check")
        wait(2)
        assert "a ceremony is due" in online.run("status", "--check", status=1).stdout
        guide.follow("Roll the anchor's key", offline)
        assert "announced successor" in ceremony()
        new = jury_for(lab, online, "new", (offline.path / "new.tal").read_text())
        assert online.run("tal", "rir", "--new").stdout == new.tal.read_text()
        expect([old, new], {LOW, HIGH}, taks=1)
        wait(31)
        guide.follow("Roll the anchor's key", offline, 1)
        ceremony()
        expect([old, new], {LOW, HIGH}, taks=1)
        guide.follow("Roll the anchor's key", offline, 2)
        ceremony()
        expect([new], {LOW, HIGH}, taks=1)
    os.close(keyboard)
    os.close(terminal)


class Ceremonies:
    def __init__(self, online, offline):
        self.online, self.offline = online, offline
        for site in (online, offline):
            site.run("apply")
        assert "--resources" in online.run("anchor", "request", "rir", "../first.request", status=2).stderr
        self.request("first", "--resources", "10.0.0.0/8")
        self.request("first", "--afresh")
        assert "--enrol" in self.sign("first", status=3).stderr
        self.sign("first", "--enrol")
        self.accept("first")

    def hold(self, *options, ca="rir"):
        """A whole ceremony. Returns what the offline side says."""
        self.request("next", "--afresh", *options, ca=ca)
        said = self.sign("next", "--enrol").stderr
        self.accept("next")
        return said

    def request(self, name, *options, ca="rir"):
        return self.online.json("anchor", "request", ca, f"../{name}.request", *options)

    def sign(self, name, *options, status=0):
        return self.offline.run("anchor", "sign", "root", f"../{name}.request", f"../{name}.response", "--yes",
                                *options, status=status)

    def accept(self, name, status=0):
        return self.online.run("anchor", "accept", f"../{name}.response", status=status)


def test_replayed_altered_and_out_of_order_files_are_refused(scratch, sides):
    online, offline = sides
    hold = Ceremonies(online, offline)
    published = online.files()
    assert "signed already" in hold.sign("first", status=3).stderr
    assert "no open request" in hold.accept("first", status=3).stderr

    assert hold.request("a")["number"] == hold.request("a")["number"] < hold.request("b", "--afresh")["number"]
    signed = offline.files()
    assert "nothing was signed" in offline.run("anchor", "sign", "root", "../b.request", "x", status=3).stderr
    offline.run("anchor", "sign", "root", "../b.request", "press.yaml", "--yes", status=3)
    assert offline.files() == signed and not (offline.path / "x").exists()
    hold.sign("b")
    assert "older than" in hold.sign("a", status=3).stderr
    hold.request("c", "--afresh")
    assert "no open request" in hold.accept("b", status=3).stderr

    for kind, step, old, new in (("request", hold.sign, b'child="rir"', b'child="ris"'),
                                 ("response", hold.accept, b'anchor="root"', b'anchor="toor"')):
        genuine = (scratch / f"c.{kind}").read_bytes()
        assert old in genuine
        (scratch / f"altered.{kind}").write_bytes(genuine.replace(old, new))
        step("altered", status=2)
        assert online.files() == published
        step("c")
    assert online.files() != published
    assert "`rpki-press anchor sign` takes" in online.run("anchor", "accept", "../c.request", status=2).stderr


def test_request_numbers_rise_across_a_restore_however_quick_the_requests(sides):
    hold = Ceremonies(*sides)
    hold.online.run("backup", "copy.db")
    numbers = [hold.request("a", "--afresh")["number"] for _ in range(3)]
    hold.online.run("restore", "copy.db")
    assert hold.request("a", "--afresh")["number"] > max(numbers)


def test_strangers_wrong_clocks_and_old_copies_are_refused(lab, scratch, sides):
    online, offline = sides
    hold = Ceremonies(online, offline)
    shutil.copytree(offline.path, scratch / "copy", symlinks=True)
    online.run("backup", "copy.db")
    hold.request("a")
    hold.sign("a")
    hold.accept("a")
    published = online.files()

    def attempt(site, *options):
        hold.request("x", "--afresh", "--resources", "10.0.0.0/8")
        hold.offline = site
        hold.sign("x", *options)
        return hold.accept("x", status=3).stderr

    stranger = example_site(scratch / "stranger", "registry/anchor.yaml")
    stranger.run("apply")
    assert "another anchor" in attempt(stranger, "--enrol")
    assert "old copy" in attempt(Site(scratch / "copy"))
    assert online.files() == published

    online.run("restore", "copy.db")
    assert {path: content for path, content in online.files().items() if path.startswith("root")} == {
        path: content for path, content in published.items() if path.startswith("root")}
    hold.offline = offline
    hold.request("b", "--afresh")
    offline.hours = -1
    assert "correct the clock" in hold.sign("b", status=3).stderr
    offline.hours = 15 * 24
    assert "correct the clock" in hold.sign("b", status=3).stderr
    offline.hours = 0
    hold.sign("b")
    hold.accept("b")
    Jury(lab, online, programs=["rpki-client"]).expect({LOW, HIGH})
    with Daemon(online) as daemon:
        assert 137 < daemon.metrics()["ceremony_due_seconds"] / 86400 < 139
        assert not daemon.metrics_that_alerts_miss()
    offline.run("serve", status=3)

    offline.hours = 48
    assert "check both machines' clocks" in attempt(offline)
    online.edit("  high:", "  root:")
    assert "offline anchor" in online.run("apply", "--allow-withdrawals", status=2).stderr
    online.run("anchor", "remove", "root", status=3)
    online.run("parent", "remove", "rir", "offline")
    online.run("anchor", "remove", "root")
    assert online.files() == {}


def test_a_ceremony_that_cuts_off_another_ca_is_noticed(lab, sides):
    online, offline = sides
    online.edit("cas:\n", "cas:\n  six: {parent: remote, roas: ['2001:db8::/32 => 6']}\n")
    hold = Ceremonies(online, offline)
    hold.hold("--resources", "2001:db8::/32,AS64496", ca="six")
    offline.edit('"2001:db8::/32", ', "")
    offline.run("apply", "--allow-withdrawals")
    hold.request("a", "--afresh")
    hold.sign("a")
    assert "takes resources from six" in hold.accept("a", status=3).stderr
    online.run("anchor", "accept", "../a.response", "--allow-withdrawals")
    assert "anchor request six" in online.run("status", "--check", status=1).stdout
    online.run("audit", status=1)
    assert "six will LOSE 2001:db8::/32." in hold.hold(ca="six")
    online.run("status", "--check")
    Jury(lab, online, programs=["rpki-client"]).expect({LOW, HIGH})


def test_the_acceptance_period_counts_from_a_response_that_arrived(sides):
    online, offline = sides
    hold = Ceremonies(online, offline)

    def wait(days):
        online.hours = offline.hours = online.hours + 24 * days

    wait(1)
    offline.run("rollover", "start", "root")
    wait(31)
    offline.run("rollover", "abort", "root")
    offline.run("rollover", "start", "root")
    hold.request("lost")
    hold.sign("lost")
    wait(31)
    hold.hold()
    offline.run("rollover", "activate", "root", status=4)
    wait(31)
    hold.hold()
    offline.run("rollover", "activate", "root")


def test_restores_on_either_side_keep_an_anchors_old_key_retired(lab, sides):
    online, offline = sides
    hold = Ceremonies(online, offline)
    online.run("backup", "before.db")
    offline.run("rollover", "start", "root")
    hold.hold()
    offline.run("backup", "staging.db")
    offline.run("restore", "staging.db")

    def complete():
        offline.run("rollover", "activate", "root", "--emergency")
        offline.run("rollover", "finish", "root")

    complete()
    assert "its TAL will stop working" in hold.hold()
    tal = online.run("tal", "root").stdout
    online.run("restore", "before.db")
    assert online.run("tal", "root").stdout == tal

    shutil.rmtree(offline.public)
    assert "take again any step" in offline.run("restore", "staging.db").stdout
    hold.request("a", "--afresh")
    hold.sign("a")
    assert "has been retired" in hold.accept("a", status=3).stderr
    complete()
    hold.hold()
    jury_for(lab, online, "new", tal).expect({LOW, HIGH})
    online.run("audit")


def test_a_response_that_takes_back_a_step_of_the_anchors_rollover_needs_consent(sides):
    online, offline = sides
    hold = Ceremonies(online, offline)

    def objection():
        published = online.files()
        hold.request("back", "--afresh")
        hold.sign("back")
        said = hold.accept("back", status=3).stderr
        assert online.files() == published
        return said

    def go_back_to(backup):
        shutil.rmtree(offline.public)
        offline.run("restore", backup)

    offline.run("backup", "before.db")
    offline.run("rollover", "start", "root")
    hold.hold()
    offline.run("rollover", "abort", "root")
    assert "withdraws the anchor's new key" in objection()
    online.run("anchor", "accept", "../back.response", "--allow-withdrawals")

    offline.run("rollover", "start", "root")
    hold.hold()
    offline.run("backup", "staging.db")
    offline.run("rollover", "activate", "root", "--emergency")
    hold.hold()
    go_back_to("staging.db")
    assert "undoes the activation" in objection()
    go_back_to("before.db")
    assert "whose TAL is released" in objection()


def test_an_offline_restore_takes_no_resources_away(lab, sides):
    online, offline = sides
    hold = Ceremonies(online, offline)
    online.run("anchor", "request", "rir", "../less.request", "--afresh", "--resources", "10.0.0.0/9")
    hold.sign("less")
    online.run("anchor", "accept", "../less.response", "--allow-withdrawals")
    assert "anchor request" in offline.run(
        "child", "update", "root", "rir", "--resources", "10.0.0.0/10", status=3).stderr
    offline.run("backup", "less.db")
    hold.hold("--resources", "10.0.0.0/8")
    shutil.rmtree(offline.public)
    offline.run("restore", "less.db")
    said = hold.hold()
    assert "LOSE" not in said and "rir will gain 10.128.0.0/9." in said
    Jury(lab, online, programs=["rpki-client"]).expect({LOW, HIGH})


def test_a_restore_does_not_reuse_a_key_that_the_anchor_has_revoked(lab, sides):
    online, offline = sides
    hold = Ceremonies(online, offline)
    revoked = online.json("rollover", "status", "rir")["currentKey"]
    online.run("backup", "before.db")
    online.run("rollover", "start", "rir")
    hold.hold()
    online.run("backup", "staging.db")
    online.run("rollover", "activate", "rir", "--emergency")
    online.run("rollover", "finish", "rir")
    hold.hold()
    current = online.json("rollover", "status", "rir")["currentKey"]
    online.run("restore", "staging.db")
    assert online.json("rollover", "status", "rir")["currentKey"] == current
    online.run("audit")

    assert "until a ceremony" in online.run("restore", "before.db", status=3).stderr
    online.run("restore", "before.db", "--allow-withdrawals")
    online.run("status", "--check", status=1)
    hold.hold("--resources", "10.0.0.0/8")
    assert online.json("rollover", "status", "rir")["currentKey"] not in (revoked, current)
    Jury(lab, online, programs=["rpki-client"]).expect({LOW, HIGH})
