"""Backups, restores and keys at rest."""

import resource
import shutil
import time
from pathlib import Path

import pytest

from harness.lab import Jury, shell, wait_until
from harness.site import PAYLOADS

ROA = "10.1.1.0/24 => AS1"


def number_of(site, ca):
    return int(site.json("inspect", next(site.tree.glob(f"{ca}/*.mft")))["number"])


def test_validators_with_warm_caches_accept_a_restore_on_an_empty_machine(lab, published):
    session = published.rrdp()[0]
    published.run("backup", "copy.db")
    for asn in range(5):
        published.run("roa", "add", "isp", f"10.1.1.0/24 => {asn}")
    assert published.rrdp()[0] == session
    jury = Jury(lab, published)
    jury.expect(PAYLOADS | {f"AS{asn},10.1.1.0/24,24" for asn in range(5)})
    number = number_of(published, "isp")

    # Quick changes date files a few seconds ahead. A real machine is not replaced within those, and caches go by dates.
    newest = max(path.stat().st_mtime for path in published.public.rglob("*") if path.is_file())
    wait_until(lambda: time.time() > newest + 1, "the files' dates to pass")
    shutil.rmtree(published.database.parent)
    shutil.rmtree(published.public)
    published.run("restore", "copy.db")
    assert number_of(published, "isp") > number and published.rrdp()[0] != session
    jury.expect(PAYLOADS)
    published.run("roa", "add", "isp", ROA)
    jury.expect(PAYLOADS | {"AS1,10.1.1.0/24,24"})


def test_a_restore_over_a_newer_repository_keeps_its_revocations(lab, published):
    def serials():
        return {published.json("inspect", path)["certificate"]["serial"] for path in published.tree.glob("isp/*.roa")}

    declared = serials()
    published.run("roa", "add", "isp", ROA)
    ended = serials() - declared
    published.run("backup", "copy.db")
    published.run("roa", "import", "isp", "-", stdin="10.1.2.0/24 => AS2\n")
    ended |= serials() - declared
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        published.run("rollover", *step, "shop")
    keys = {it["detail"].split()[1] for it in published.json("history", "shop")["history"] if it["kind"] == "key"}
    jury = Jury(lab, published)
    jury.expect(PAYLOADS | {"AS2,10.1.2.0/24,24"})

    before = published.files(published.path)
    assert "would withdraw the roa 10.1.2.0/24 => AS2" in published.run("restore", "copy.db", status=3).stderr
    assert published.files(published.path) == before
    published.run("restore", "copy.db", "--allow-withdrawals")
    jury.expect(PAYLOADS | {"AS1,10.1.1.0/24,24"})
    revoked = {it["serial"] for it in published.json("inspect", next(published.tree.glob("isp/*.crl")))["revoked"]}
    assert len(ended) == 2 and ended <= revoked
    assert len(keys) == 2 and published.json("rollover", "status", "shop")["currentKey"] not in keys

    published.hours = 3
    published.run("renew")
    assert len([path for path in (published.public / "rrdp").iterdir() if path.is_dir()]) == 1


@pytest.mark.parametrize("damage, reason", [
    (lambda site: next(site.tree.glob("isp/*.roa")).unlink(), "isp/ cannot be read"),
    (lambda site: (site.tree / "root.cer").unlink(), "root.cer cannot be read"),
    (lambda site: site.tree.unlink(), "rsync tree cannot be read"),
    (lambda site: (site.edit("cas:", "cas:\n  two: {trust_anchor: true, resources: AS1}"), site.run("apply")),
     "would remove the CA at rsync://rpki.example.net/repo/two/")])
def test_a_restore_asks_before_losing_what_it_cannot_see_or_never_knew(published, damage, reason):
    published.run("backup", "copy.db")
    key = published.json("rollover", "status", "shop")["currentKey"]
    damage(published)
    assert reason in published.run("restore", "copy.db", status=3).stderr
    published.run("restore", "copy.db", "--allow-withdrawals")
    assert published.json("rollover", "status", "shop")["currentKey"] == key


def test_a_restore_does_not_go_back_to_a_key_that_was_given_up(published):
    published.run("backup", "copy.db")
    key = published.json("rollover", "status", "isp")["currentKey"]
    published.run("rollover", "start", "isp")
    published.run("rollover", "activate", "isp", "--emergency")
    published.run("restore", "copy.db")
    assert published.json("rollover", "status", "isp")["currentKey"] != key
    assert published.json("audit")["roas"] == 3


def test_a_change_during_a_restore_is_not_lost(published):
    published.run("backup", "copy.db")
    restore = published.start("restore", "copy.db")
    wait_until(lambda: (published.database.parent / "restoring.db").exists() or restore.poll() is not None, "a start")
    published.run("roa", "add", "isp", ROA)
    assert restore.communicate()[1] == "" and published.json("audit")["roas"] == 4


def test_a_restore_replaces_a_damaged_state_and_refuses_a_damaged_backup(published):
    published.run("backup", "copy.db")
    (published.path / "cut.db").write_bytes((published.path / "copy.db").read_bytes()[:20000])
    published.database.write_bytes(b"damaged" * 1000)
    assert "damaged" in published.run("restore", "cut.db", status=1).stderr
    assert "not a backup" in published.run("restore", "press.yaml", status=2).stderr
    published.run("restore", "copy.db")
    published.run("audit")
    assert next(published.database.parent.glob("before-restore-*.db")).read_bytes() == b"damaged" * 1000


def test_a_backup_overwrites_nothing_else_and_is_never_public(published):
    for target in ("press.yaml", "state/press.db", "public/rrdp/copy.db"):
        published.run("backup", target, status=3)
    published.run("status", "--check")


def appears_in(directory, key):
    # A stretch of the private exponent, too short to be split between two pages every time.
    return any(key[start:start + 32] in path.read_bytes() for path in directory.iterdir() for start in (300, 800))


def test_keys_are_encrypted_changed_and_needed_only_for_signing(published):
    keys = [material for (material,) in published.sql("SELECT material FROM private_keys")]
    assert appears_in(published.database.parent, keys[0])
    (published.path / "backups").mkdir()
    (published.path / "rpki-press-passphrase").write_text("correct horse\n")
    published.run("passphrase", "set", "rpki-press-passphrase")
    for command in (["status", "--check"], ["plan"], ["audit"], ["tal", "root"], ["history"], ["backup", "backups/1"]):
        published.run(*command)
    assert not any(appears_in(published.path / place, key) for key in keys for place in ("state", "backups"))

    before = published.files(published.path)
    assert "no passphrase" in published.run("roa", "add", "isp", ROA, status=1).stderr
    published.environment = {"RPKI_PRESS_PASSPHRASE": "wrong horse"}
    for command in (["roa", "add", "isp", ROA], ["restore", "backups/1"], ["passphrase", "remove"]):
        result = published.run(*command, status=1)
        assert "wrong" in result.stderr and "horse" not in result.stderr + result.stdout
    assert published.files(published.path) == before

    published.environment = {"CREDENTIALS_DIRECTORY": str(published.path)}
    published.run("passphrase", "set", "-", stdin="battery staple")
    published.environment = {"RPKI_PRESS_PASSPHRASE": "battery staple"}
    published.run("roa", "add", "isp", ROA)
    published.environment = {}
    published.edit("ca: fast", "passphrase_file: rpki-press-passphrase")
    published.run("restore", "backups/1", "--allow-withdrawals")


def test_a_destroyed_key_cannot_be_read_back(published):
    old = published.json("rollover", "status", "isp")["currentKey"]
    ((key,),) = published.sql("SELECT material FROM private_keys WHERE key_id = ?", old)
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        assert appears_in(published.database.parent, key)
        published.run("rollover", *step, "isp")
    assert not appears_in(published.database.parent, key)


def test_the_process_dumps_no_core(published):
    def allow_cores():
        resource.setrlimit(resource.RLIMIT_CORE, (resource.getrlimit(resource.RLIMIT_CORE)[1],) * 2)

    def core_limit():
        line = next(it for it in Path(f"/proc/{process.pid}/limits").read_text().splitlines() if "core file" in it)
        return line.split()[4:6]

    process = published.start("roa", "import", "isp", "-", preexec_fn=allow_cores)
    wait_until(lambda: core_limit() == ["0", "0"], "the core limit to fall")
    process.communicate("")


def test_a_backup_that_cannot_be_written_is_a_warning_until_one_succeeds(published, tmp_path):
    def warnings():
        return {it["code"] for it in published.json("status", "--check")["warnings"]}

    small = tmp_path / "small"
    small.mkdir()
    shell("mount", "-t", "tmpfs", "-o", "size=16k", "tmpfs", small)
    try:
        published.run("backup", small / "copy.db", status=1)
    finally:
        shell("umount", small)
    assert "backup_fails" in warnings()
    published.run("backup", "copy.db")
    assert "backup_fails" not in warnings()
