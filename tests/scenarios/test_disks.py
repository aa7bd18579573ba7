"""Publication, mirroring and syncing on small, shared and full file systems."""

import hashlib
import os
import xml.etree.ElementTree as ElementTree

import pytest

from harness.clock import SettableClock
from harness.cluster import PASSPHRASE
from harness.daemon import Daemon
from harness.delegation import serving_site
from harness.disks import own_disk
from harness.lab import Jury, wait_until
from harness.publisher import Publisher
from harness.rrdp import Feed
from harness.site import HOST, NOTIFICATION, PAYLOADS, THREE_LEVELS, csv_payloads

pytestmark = pytest.mark.usefixtures("lab")

BULK = 600_000
MINUTE = 1 / 60


def bulky_site(scratch, more=""):
    """Its snapshots have 800 kB each, for a publisher's sake."""
    site = serving_site(scratch / "site", THREE_LEVELS, more=more)
    publisher = Publisher(site, scratch / "guest")
    with Daemon(site) as daemon:
        assert publisher.put(daemon, "bulk.cer", os.urandom(BULK)) is None
    return site


def add_roa(site, number, **options):
    site.run("roa", "add", "isp", f"10.1.{number}.0/24 => AS1", **options)
    return f"AS1,10.1.{number}.0/24,24"


def listed_files(public):
    """Checks that each file of the served notification is there, whole. The snapshot comes first."""
    paths = []
    for element in ElementTree.parse(public / "rrdp" / "notification.xml").getroot():
        paths.append(public / element.get("uri").split("/", 3)[3])
        assert hashlib.sha256(paths[-1].read_bytes()).hexdigest() == element.get("hash").lower()
    return paths


def served(public):
    return [(public / "rsync" / "current").resolve(), listed_files(public)[0]]


def generations(public):
    return len(list((public / "rsync" / "generations").iterdir()))


def keep_changing(site, public, change, count=13):
    """Makes a change every four minutes. What was served in the last ten must still be there."""
    history = []
    for number in range(count):
        site.hours += 4 * MINUTE
        change(number)
        history.append(served(public))
        assert all(path.exists() for paths in history[-4:] for path in paths), number
    return history


@pytest.mark.parametrize("place, size, inodes, share_used", [
    ("public/rrdp", "7m", 2000, 0), ("", "64m", 2000, 0.85), ("", "64m", 290, 0), ("public/rsync", "40m", 190, 0)],
    ids=["small-rrdp", "shared", "few-inodes", "few-rsync-inodes"])
def test_publication_goes_on_where_the_whole_period_does_not_fit(lab, scratch, place, size, inodes, share_used):
    site = bulky_site(scratch)
    with own_disk(site.path / place, size, inodes) as disk:
        if share_used:
            disk.fill(leave=int(64 * 2 ** 20 * (1 - share_used)))
        expected = set(PAYLOADS)
        history = keep_changing(site, site.public, lambda number: expected.add(add_roa(site, number)))
        site.run("status", "--check")
        Jury(lab, site, programs=["rpki-client"]).expect(expected)
        # The output on a disk with room keeps its files for the whole period.
        assert [path.exists() for path in history[0]] == [place == "public/rrdp", place == "public/rsync"]


def test_a_small_disk_with_a_state_in_postgresql(scratch, postgres, monkeypatch):
    for name, value in PASSPHRASE.items():
        monkeypatch.setenv(name, value)
    site = bulky_site(scratch, f"state: '{postgres.new_database()}'")
    with own_disk(site.public / "rrdp", "7m"):
        keep_changing(site, site.public, lambda number: add_roa(site, number), count=9)
        site.run("status", "--check")


def test_listed_deltas_leave_inodes_for_the_next_serial(scratch):
    site = bulky_site(scratch)
    with own_disk(site.public / "rrdp", inodes=52):
        keep_changing(site, site.public, lambda number: add_roa(site, number), count=16)
        assert len(listed_files(site.public)) > 1


@pytest.fixture
def filling(scratch):
    """A site with its state and its outputs on one disk, and four retired publications."""
    site = bulky_site(scratch)
    with own_disk(site.path) as site.disk:
        site.expected = PAYLOADS | {add_roa(site, number) for number in range(3)}
        yield site


@pytest.mark.parametrize("lack", ["bytes", "inodes"])
def test_renew_recovers_a_full_disk_that_holds_the_state(lab, filling, lack):
    site, before = filling, filling.files(filling.public)
    site.disk.exhaust(lack)
    site.hours = 9 * MINUTE
    assert "space" in site.run("renew", status=1).stderr
    assert site.files(site.public) == before

    site.hours = 20
    for read in (["status", "--check"], ["plan"]):
        site.run(*read, status=1)
    assert site.files(site.public) == before
    assert site.json("renew")["changed"]
    site.run("status", "--check")
    Jury(lab, site, programs=["rpki-client"]).expect(site.expected)


def test_a_commit_gets_room_on_a_disk_that_is_nearly_full(filling):
    filling.disk.fill(leave=50_000)
    filling.hours = 11 * MINUTE
    add_roa(filling, 9)
    assert filling.json("audit")["roas"] == len(filling.expected) + 1


def test_old_snapshots_make_room_for_the_state_while_the_notification_is_new(scratch):
    site = bulky_site(scratch)
    history = keep_changing(site, site.public, lambda number: add_roa(site, number), count=6)
    with own_disk(site.path) as disk, own_disk(site.public / "rsync"):
        disk.fill()
        add_roa(site, 9)
        assert not history[0][1].exists() and all(path.exists() for paths in history[-4:] for path in paths)


def test_a_generation_that_there_was_no_room_to_note_is_purged(published):
    add_roa(published, 1)
    with own_disk(published.public / "rsync") as disk:
        (note,) = (disk.directory / "retired").iterdir()
        note.write_bytes(b"")
        disk.fill()
        first = disk.directory / "generations" / note.name
        for minutes, is_kept in ((9, True), (11, False)):
            published.hours = minutes * MINUTE
            published.run("renew", status=None)
            assert first.exists() == is_kept


def test_a_change_larger_than_any_before_gets_all_the_room_there_is(scratch):
    site = serving_site(scratch / "site", THREE_LEVELS, more="timing: {clock_hold: 0s}")
    publisher, clock = Publisher(site, scratch / "guest"), SettableClock(site)
    with own_disk(site.public / "rrdp") as disk, Daemon(site) as daemon:
        def publish(name, size):
            serial = site.rrdp()[1]
            assert publisher.put(daemon, name, os.urandom(size)) is None
            wait_until(lambda: site.rrdp()[1] > serial, "the serial", 30)

        for _ in range(5):
            publish("a.cer", 150_000)
        disk.fill(leave=4_000_000)
        clock.set(11 * MINUTE)
        publish("b.cer", 1_600_000)
        listed_files(site.public)
        assert "space" not in daemon.log()


@pytest.mark.parametrize("lack", ["bytes", "inodes"])
def test_the_daemon_starts_on_a_full_disk(filling, scratch, lack):
    site, daemon = filling, Daemon(filling, name="operator")
    daemon.log_file = scratch / "daemon.log"
    SettableClock(site).set(3)
    site.disk.exhaust(lack)
    with daemon:
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.9.0/24 => AS1"]})
        assert daemon.request("GET", "/health").status == 200
        assert daemon.metrics()['disk_free_inodes{directory="rrdp"}'] > 0


def test_the_daemon_recovers_when_the_disk_fills_under_it(filling, scratch):
    site, daemon = filling, Daemon(filling, name="operator")
    daemon.log_file = scratch / "daemon.log"
    site.edit("keys:", "timing: {clock_hold: 0s}\nkeys:")
    clock = SettableClock(site)
    with daemon:
        wait_until(lambda: daemon.request("GET", "/health").status == 200, "health")
        clock.set(3)
        site.disk.fill()
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.9.0/24 => AS1"]})
    assert site.json("audit")["roas"] == len(site.expected) + 1


def test_the_daemon_publishes_a_change_a_minute_on_a_shared_disk(scratch):
    site = bulky_site(scratch, "timing: {clock_hold: 0s}")
    clock, daemon = SettableClock(site), Daemon(site, name="operator")
    daemon.log_file = scratch / "daemon.log"
    with own_disk(site.path, "128m") as disk:
        disk.fill(leave=17_000_000)
        with daemon:
            snapshots = []
            for minute in range(20):
                clock.set(minute * MINUTE)
                daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [f"10.1.{minute}.0/24 => AS1"]})
                snapshots.append(listed_files(site.public)[0])
            assert all(path.exists() for path in snapshots[-10:]) and not snapshots[0].exists()
            assert daemon.request("GET", "/health").status == 200
        assert "space" not in daemon.log()


def test_health_names_a_lack_of_inodes(published):
    with own_disk(published.public / "rrdp") as disk:
        disk.use_up_inodes()
        (problem,) = published.json("status", "--check", status=1)["problems"]
        assert problem["code"] == "disk_full" and "inodes" in problem["cause"]


class Source:
    """A repository with snapshots of 800 kB, and the mirror of it in a site."""

    def __init__(self, site, web, scratch):
        web.root = scratch / "web"
        self.site, self.web, self.feed = site, web, Feed(web.root)
        self.files = {f"{number}/a.roa": b"a" for number in range(8)} | {"bulk.cer": os.urandom(BULK)}

    def change(self, number, status=0):
        self.files["0/a.roa"] = b"%d" % number
        self.feed.publish(self.files)
        self.site.run("mirror", NOTIFICATION, "public", *self.web.options, status=status)
        if status == 0:
            assert self.site.files() == self.files and self.site.rrdp()[1] == self.feed.serial


@pytest.mark.parametrize("place, size, inodes, share_used", [
    ("public/rrdp", "7m", 2000, 0), ("public", "64m", 2000, 0.85), ("public", "64m", 220, 0)],
    ids=["small-rrdp", "shared", "few-inodes"])
def test_a_mirror_goes_on_where_the_whole_period_does_not_fit(site, web, scratch, place, size, inodes, share_used):
    site.public.mkdir()
    with own_disk(site.path / place, size, inodes) as disk:
        if share_used:
            disk.fill(leave=int(64 * 2 ** 20 * (1 - share_used)))
        keep_changing(site, site.public, Source(site, web, scratch).change)


@pytest.mark.parametrize("lack", ["bytes", "inodes"])
def test_a_mirror_recovers_a_full_disk(site, web, scratch, lack):
    source = Source(site, web, scratch)
    with own_disk(site.public) as disk:
        for number in range(5):
            source.change(number)
        before = served(site.public)
        disk.exhaust(lack)
        source.change(5, status=1)
        assert served(site.public) == before and generations(site.public) == 5
        site.hours = 3
        source.change(6)
        assert generations(site.public) == 2


@pytest.mark.parametrize("lack", ["bytes", "inodes", "room for the change"])
def test_sync_on_a_full_disk_fails_and_spoils_nothing(published, web, scratch, lack):
    web.root, tal = published.public, published.tal()
    with own_disk(scratch / "cache") as disk:
        def sync(status):
            return published.run("sync", "--tal", tal, "--cache", disk.directory, "--no-rsync", *web.options,
                                 status=status)

        sync(0)
        before = published.files(disk.directory / HOST)
        more = add_roa(published, 1)
        disk.fill(leave=50_000) if lack == "room for the change" else disk.exhaust(lack)
        assert "space" in sync(1).stderr
        assert published.files(disk.directory / HOST).keys() >= before.keys()
        disk.empty()
        assert csv_payloads(sync(0).stdout) == PAYLOADS | {more}


@pytest.mark.parametrize("reason", ["full", "unused"])
def test_sync_drops_rsync_copies_that_it_does_not_need(lab, published, web, scratch, reason):
    lab.serve(published.public)
    web.root, tal = published.public, published.tal()
    with own_disk(scratch / "cache") as disk:
        command = ["sync", "--tal", tal, "--cache", disk.directory]
        published.run(*command, "--no-rrdp")
        copy = disk.directory / ".state" / "rsync" / HOST
        (copy / "repo" / "bulk").write_bytes(bytes(BULK))
        published.run(*command, "--no-rsync", *web.options)
        assert copy.exists()
        disk.fill() if reason == "full" else os.utime(copy, (0, 0))
        assert csv_payloads(published.run(*command, "--no-rsync", *web.options).stdout) == PAYLOADS
        assert not copy.exists()
