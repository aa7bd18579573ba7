"""Kills, full disks, commands at once, and states that are not what they should be."""

import itertools
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

from harness.site import HEADER, Site, shell

ROA = "10.1.1.0/24 => AS1"


def copy_of(site, path):
    shutil.rmtree(path, ignore_errors=True)
    shell("cp", "-a", site.path, path)
    return Site(path)


def killed_runs(site, scratch, arguments, calls):
    """Yields a copy of the site in which the command got SIGKILL, once for each of its system calls of these kinds."""
    if subprocess.run(["strace", "-o", scratch / "trace", "true"]).returncode != 0:
        pytest.skip("strace does not work here")
    for call in calls:
        for count in itertools.count(1):
            victim = copy_of(site, scratch / "victim")
            tracer = ["strace", "-o", scratch / "trace", f"--trace={call}", f"--inject={call}:signal=KILL:when={count}"]
            status = victim.run(*arguments, wrapper=tracer, status=None).returncode
            if status != -signal.SIGKILL:
                assert status == 0 and count > 1, call
                break
            yield victim


def test_a_change_survives_being_killed_at_any_point(published, scratch):
    before = published.files()
    calls = ["write", "fsync", "fdatasync", "rename", "symlink", "link", "mkdir"]
    for victim in killed_runs(published, scratch, ["roa", "add", "isp", ROA], calls):
        served, version = victim.files(), victim.rrdp()
        findings = victim.json("audit", status=None)["findings"]
        assert {it["kind"] for it in findings} <= {"lagging"}
        victim.run("renew")
        roas = victim.json("audit")["roas"]
        assert served in (before, victim.files()) and roas == (3 if victim.files() == before else 4)
        assert version[0] == victim.rrdp()[0] and victim.rrdp()[1] == roas - 2


def test_the_first_apply_and_a_rollover_survive_being_killed(site, scratch):
    site.declare()
    for victim in killed_runs(site, scratch, ["apply"], ["fdatasync", "rename"]):
        victim.run("apply")
        assert victim.json("audit")["roas"] == 3
    site.run("apply")
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        for victim in killed_runs(site, scratch, ["rollover", *step, "isp"], ["fdatasync"]):
            victim.run("rollover", *step, "isp")
            assert victim.json("audit")["roas"] == 3
        site.run("rollover", *step, "isp")


def test_backup_restore_and_passphrase_survive_being_killed(published, scratch):
    (published.path / "secret").write_text("correct horse\n")
    published.run("backup", "copy.db")
    for victim in killed_runs(published, scratch, ["backup", "copy.db"], ["fsync", "rename"]):
        victim.run("restore", "copy.db")
    for victim in killed_runs(published, scratch, ["passphrase", "set", "secret"], ["fdatasync"]):
        victim.environment["RPKI_PRESS_PASSPHRASE"] = "correct horse"
        victim.run("roa", "add", "isp", ROA)
    for victim in killed_runs(published, scratch, ["restore", "copy.db"], ["rename"]):
        victim.run("renew")
        assert victim.json("audit")["roas"] == 3


@contextmanager
def small_disk(directory):
    """Moves a directory onto a file system of its own."""
    kept = directory.with_name("moved")
    directory.rename(kept)
    directory.mkdir()
    shell("mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", directory)
    try:
        shell("cp", "-a", f"{kept}/.", directory)
        yield
    finally:
        shell("umount", directory)


@pytest.mark.parametrize("place", ["state", "public/rsync", "public/rrdp"])
@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_a_disk_in_trouble(lab, published, place, trouble):
    directory = published.path / place
    with small_disk(directory):
        watched = published.public / "rrdp" if place.endswith("rrdp") else published.tree
        before = published.files(watched)
        if trouble == "full":
            subprocess.run(["dd", "if=/dev/zero", f"of={directory}/filler", "bs=4k"], capture_output=True)
        else:
            shell("mount", "--options-mode=ignore", "-o", "remount,ro", directory)
        assert place in published.run("roa", "add", "isp", ROA, status=1).stderr
        assert published.files(watched) | {"filler": b""} == before | {"filler": b""}
        published.run("status", "--check", status=1)

        shell("mount", "--options-mode=ignore", "-o", "remount,rw", directory)
        (directory / "filler").unlink(missing_ok=True)
        published.run("renew")
        published.run("status", "--check")
        assert published.json("audit")["roas"] == (3 if place == "state" else 4)


def test_commands_at_once_lose_no_update(site):
    site.declare()
    for commands in ([["apply"]] * 4,
                     [["roa", "add", ca, f"10.1.128.0/24 => AS{n}"] for n in range(6) for ca in ("isp", "shop")]
                     + [["rollover", "start", "--all"], ["renew"], ["backup", "copy.db"], ["status"]]):
        for process in [site.start(*command) for command in commands]:
            assert process.communicate()[1] == "" and process.returncode == 0
    assert [len(site.json("roa", "list", ca)["roas"]) for ca in ("isp", "shop")] == [7, 7]
    site.run("audit")


def assert_refused(site, reason, status=3):
    before = site.files(site.public)
    for command in (["apply"], ["renew"], ["roa", "add", "isp", ROA], ["audit", "--repair"]):
        assert reason in site.run(*command, status=status).stderr
    assert site.run("status", "--check", status=None).returncode != 0
    assert site.files(site.public) == before


def test_a_missing_or_empty_state_never_starts_afresh(published):
    shutil.rmtree(published.database.parent)
    assert_refused(published, "state is missing or empty")
    assert not published.database.parent.exists()
    published.database.parent.mkdir()
    published.database.touch()
    assert_refused(published, "state is missing or empty")


def test_an_old_copy_of_the_state_is_sent_to_restore(published):
    old = published.database.read_bytes()
    published.run("rollover", "start", "isp")
    published.run("backup", "newest.db")
    published.database.write_bytes(old)
    assert_refused(published, "rpki-press restore")
    published.run("backup", "newest.db", status=3)
    published.run("restore", published.database)
    published.run("audit")


def test_a_changed_base_uri_is_refused(published):
    for old, new in [("/repo/", "/other/"), ("/rrdp/", "/other/")]:
        published.declare(header=HEADER.replace(old, new))
        assert_refused(published, "the repository was published with")


def test_a_second_instance_is_refused(published, scratch):
    other = Site(scratch / "other")
    other.declare()
    other.run("apply")
    other.declare(header=HEADER + f"  directory: {published.public}\n")
    other.public = published.public
    assert_refused(other, "another instance")


def test_a_damaged_or_newer_database_is_named_and_left(published):
    published.sql("PRAGMA user_version = 999")
    newer = published.database.read_bytes()
    for content, reason in [(newer, "newer release"), (b"x" * 100 + newer[100:], "damaged"), (newer[:5000], "damaged")]:
        published.database.write_bytes(content)
        assert_refused(published, reason, status=1)
        assert published.database.read_bytes() == content
