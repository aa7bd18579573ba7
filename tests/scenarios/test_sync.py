"""`sync` against loopback servers, well-behaved or not."""

import gzip
import subprocess
import time

import pytest

from harness.forgery import Forger
from harness.lab import Jury, Validator
from harness.rrdp import Feed
from harness.site import HOST, PAYLOADS, csv_payloads

ROA = "10.1.1.0/24 => AS1"
MORE = PAYLOADS | {"AS1,10.1.1.0/24,24"}


class Follower:
    """Syncs a site's objects from a feed that the test controls."""

    def __init__(self, site, web, scratch):
        self.site, self.web, self.cache = site, web, scratch / "cache"
        self.tal = site.tal()
        web.root = scratch / "web"
        self.feed = Feed(web.root)
        self.feed.anchor(site)
        self.feed.publish(site.files())

    def sync(self, *options, status=0):
        result = self.site.run("sync", "--tal", self.tal, "--cache", self.cache, "--no-rsync", *self.web.options,
                               *options, status=status)
        return csv_payloads(result.stdout), result.stderr

    def cached(self):
        return self.site.files(self.cache / HOST / "repo")

    def changed_files(self):
        self.site.run("roa", "add", "isp", ROA)
        return self.site.files()


@pytest.fixture
def follower(published, web, scratch):
    return Follower(published, web, scratch)


def test_it_agrees_with_rpki_client_over_nginx_and_rsyncd(lab, published, scratch):
    jury = Jury(lab, published, programs=["rpki-client"], transports=["rrdp"])
    for expected in (PAYLOADS, MORE):
        jury.expect(expected)
        for transport in ("--no-rrdp", "--no-rsync"):
            cache = scratch / transport
            result = published.run("sync", "--tal", jury.tal, f"--cache={cache}", transport)
            assert (csv_payloads(result.stdout), result.stderr) == (expected, "")
            assert published.files(cache / HOST / "repo") == published.files()
        published.run("roa", "add", "isp", ROA)


def test_it_agrees_with_rpki_client_on_a_krill_repository(lab, web, site, samples, scratch):
    web.root = samples / "rrdp" / "krill-with-ta"
    web.tamper = lambda path, body: (web.root / "ta.cer").read_bytes() if path == "/ta/ta.cer" else body
    valid_at = 1676300400
    hours = round((valid_at - time.time()) / 3600)
    expected, _ = Validator(lab, scratch, "rpki-client", "rrdp").run(web.root / "ta.tal", hours)
    result = site.run("sync", "--tal", web.root / "ta.tal", "--cache", "cache", "--at", "2023-02-13T15:00:00Z",
                      "--no-rsync", *web.options)
    assert csv_payloads(result.stdout) == expected and len(expected) == 100


def test_it_uses_deltas_until_it_cannot(follower):
    follower.sync()
    follower.web.fetched()
    follower.feed.publish(follower.changed_files())
    assert follower.sync() == (MORE, "")
    assert follower.web.fetched() == ["root.cer", "notification.xml", "delta.xml"]

    follower.site.run("roa", "remove", "isp", ROA)
    follower.feed.publish(follower.site.files())
    follower.web.tamper = lambda path, body: body + b" " if path.endswith("delta.xml") else body
    payloads, said = follower.sync()
    assert payloads == PAYLOADS and "snapshot was loaded" in said
    assert follower.cached() == follower.site.files()


def test_it_falls_back_to_rsync(lab, published, web, scratch):
    lab.serve(published.public)
    web.root = scratch / "nothing"
    (published.tree / "isp" / "unreadable.txt").touch(mode=0)
    result = published.run("sync", "--tal", published.tal(), "--cache", "cache", *web.options)
    assert csv_payloads(result.stdout) == PAYLOADS and "HTTP status 404" in result.stderr


@pytest.mark.parametrize("damage, finding", [(None, "missing"), (b"x" * 200, "altered")])
def test_a_bad_file_brings_a_second_fetch_and_then_the_last_good_copy(follower, damage, finding):
    follower.sync()
    good = follower.cached()
    files = follower.changed_files()
    new_roa = next(path for path in files if path.endswith(".roa") and path not in good)
    follower.feed.publish({path: content for path, content in (files | {new_roa: damage}).items() if content})
    follower.web.fetched()
    payloads, said = follower.sync(status=1)
    assert payloads == PAYLOADS and finding in said and "last good copy" in said
    assert follower.web.fetched().count("notification.xml") == 2
    assert follower.cached() == good


def test_a_manifest_that_changes_during_a_fetch_is_fetched_again(follower):
    old = follower.site.files()
    files = follower.changed_files()
    follower.feed.publish(files | {path: content for path, content in old.items() if path.endswith(".mft")})

    def finish_publishing(path, body):
        if path.endswith("snapshot.xml"):
            follower.feed.publish(files)
        return body

    follower.web.tamper = finish_publishing
    assert follower.sync() == (MORE, "")


def test_a_replayed_manifest_is_noticed(follower):
    old = follower.site.files()
    follower.feed.publish(follower.changed_files())
    follower.sync()
    follower.feed.publish(old)
    payloads, said = follower.sync(status=1)
    assert payloads == MORE and "replay" in said


def test_a_foreign_file_spoils_nothing_and_is_not_cached(follower):
    follower.feed.publish(follower.site.files() | {"isp/stray.roa": b"junk"})
    assert follower.sync() == (PAYLOADS, "")
    assert follower.cached() == follower.site.files()


def test_chains_are_limited_and_loops_survived(follower):
    payloads, said = follower.sync("--max-chain-length", "2", status=1)
    assert len(payloads) == 2 and "maximum chain length" in said

    files = follower.site.files()
    forger = Forger(follower.site, "shop")
    files["shop/loop.cer"] = forger.child_certificate(next(follower.site.tree.glob("root/*.cer")))
    forger.relist(files)
    follower.feed.publish(files)
    payloads, said = follower.sync(status=1)
    assert payloads == PAYLOADS and "loop.cer: it leads back" in said


@pytest.mark.parametrize("answer, reason", [
    (lambda body: b'<!DOCTYPE n [<!ENTITY a "b">]>' + body, "DTD"),
    (lambda body: body[:-30], "was refused"),
    (lambda body: body.replace(b"https://rpki", b"https://other"), "foreign origin"),
    (lambda body: (302, {"Location": "https://other.example.net/"}, b""), "foreign origin"),
    (lambda body: (302, {"Location": "/rrdp/notification.xml"}, b""), "limit of 5 redirects"),
    (lambda body: (200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * 17_000_000)), "larger than the limit"),
    (lambda body: time.sleep(3) or body, "timed out")])
def test_a_hostile_notification_is_refused(follower, answer, reason):
    follower.web.tamper = lambda path, body: answer(body) if path.endswith("notification.xml") else body
    payloads, said = follower.sync("--timeout", "2s" if reason == "timed out" else "1m", status=1)
    assert payloads == set() and reason in said


def test_no_path_leaves_the_cache(follower, scratch):
    follower.feed.publish(follower.site.files() | {"../../../../escaped.roa": b"x" * 200})
    assert "was refused" in follower.sync(status=1)[1]
    assert list(scratch.rglob("escaped.roa")) == []


def test_a_private_tls_root_has_to_be_given(follower, scratch):
    other = scratch / "other.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=other", "-keyout",
                    scratch / "other.key", "-out", other], check=True, capture_output=True)
    follower.web.options[1] = other
    assert "--ca-file" in follower.sync(status=1)[1]
