"""`mirror` against loopback servers, well-behaved or not."""

import base64
import hashlib
import xml.etree.ElementTree as ElementTree

import pytest

from harness.lab import Jury, wait_until
from harness.rrdp import Feed
from harness.site import NOTIFICATION, PAYLOADS

FILES = {f"a/{number}.roa": b"%d" % number for number in range(8)}


def mirror(site, web, *options, status=0, url=NOTIFICATION):
    return site.json("mirror", url, "public", *web.options, *options, status=status)


def listed_deltas(site):
    """Checks that each file in the served notification is there, whole."""
    serials = []
    for element in ElementTree.parse(site.public / "rrdp" / "notification.xml").getroot():
        content = (site.public / element.get("uri").split("/", 3)[3]).read_bytes()
        assert hashlib.sha256(content).hexdigest() == element.get("hash").lower()
        serials += [int(element.get("serial"))] if element.get("serial") else []
    return sorted(serials)


@pytest.fixture
def feed(site, web, scratch):
    web.root = scratch / "web"
    source = Feed(web.root)
    source.publish(FILES)
    mirror(site, web)
    return source


def test_validators_accept_a_mirror_of_our_repository(lab, published, web, scratch):
    web.root = published.public
    jury = Jury(lab, published)
    front = scratch / "front"
    process = published.start("mirror", NOTIFICATION, front, "--follow", "--interval", "1s", *web.options)
    try:
        for expected in (PAYLOADS, PAYLOADS | {"AS1,10.1.1.0/24,24"}):
            assert process.stdout.readline().startswith(f"Serial {published.rrdp()[1]} ")
            wait_until((front / "rsync" / "current").exists, "the mirror")
            lab.serve(front)
            for validator in jury.validators:
                assert validator.run(jury.tal) == (expected, []), validator.name
            for path in published.files():
                assert (front / "rsync/current" / path).stat().st_mtime == (published.tree / path).stat().st_mtime
            published.run("roa", "add", "isp", "10.1.1.0/24 => AS1")
    finally:
        process.terminate()
        process.communicate()


def test_it_follows_a_real_krill(site, web, samples):
    source = samples / "rrdp" / "krill-2656"
    web.root = source
    web.tamper = lambda path, body: (source / path.removeprefix("/rrdp/")).read_bytes()
    url = "https://krill-ui-dev.do.nlnetlabs.nl/rrdp/notification.xml"
    assert mirror(site, web, url=url)["rrdp"]["serial"] == 2656
    snapshot = ElementTree.parse(next(source.glob("*/2656/snapshot.xml"))).getroot()
    assert site.files() == {it.get("uri").split("/", 4)[4]: base64.b64decode(it.text) for it in snapshot}
    assert listed_deltas(site) == [2652, 2653, 2654, 2655, 2656]
    assert not mirror(site, web, url=url)["changed"]


def test_new_sessions_gaps_and_changed_deltas(site, web, feed):
    def step(change, note):
        feed.publish(feed.files | change)
        assert note in " ".join(mirror(site, web)["notes"])
        assert site.files() == feed.files
        return listed_deltas(site)

    assert step({"a/0.roa": b"two"}, "") == [2]
    feed.deltas[2] = feed.write("delta", feed.element("a/0.roa", b"other", b"0"), 2)
    assert step({"a/0.roa": b"three"}, "RFC 9697") == [2, 3]
    feed.publish(feed.files | {"b/skipped.roa": b"four"})
    del feed.deltas[4]
    assert step({"a/0.roa": b"five"}, "gap") == [5]
    web.tamper = lambda path, body: None if path.endswith("delta.xml") else body
    assert step({"a/0.roa": b"six"}, "left out") == []
    feed.new_session()
    assert step(FILES, "new session") == []

    site.hours = 3
    mirror(site, web)
    assert len(list((site.public / "rrdp").rglob("*.xml"))) == 2
    assert len(list((site.public / "rsync" / "generations").iterdir())) == 1


def test_the_layout_is_fixed_and_anchors_are_found_below_the_module(site, web, scratch):
    web.root = scratch / "web"
    Feed(web.root).publish({"sub/root.cer": b"anchor", "sub/root/a.cer": b"child"})
    mirror(site, web, "--with-hosts")
    assert set(site.files()) == {"rpki.example.net/repo/sub/root.cer", "rpki.example.net/repo/sub/root/a.cer"}
    assert [path.name for path in (site.public / "rrdp").glob("*.cer")] == ["root.cer"]
    assert "would move every file" in mirror(site, web, status=3)["error"]["message"]


def test_a_sudden_loss_needs_permission(site, web, feed):
    feed.publish(dict(list(FILES.items())[:5]))
    assert "from 8 to 5" in mirror(site, web, status=3)["error"]["message"]
    assert site.files() == FILES and site.rrdp()[1] == 1
    assert mirror(site, web, "--allow-withdrawals")["withdrawn"] == 3
    feed.publish(dict(list(FILES.items())[:4]))
    assert mirror(site, web)["withdrawn"] == 1


@pytest.mark.parametrize("extra, tamper, reason", [
    ({}, lambda path, body: body.replace(b"https://rpki", b"https://other"), "RFC 9674"),
    ({}, lambda path, body: body + b" " if "snapshot" in path else body, "hash is not"),
    ({}, lambda path, body: body[:-20] if "snapshot" in path else body, "was refused"),
    ({"../escaped": b"x"}, lambda path, body: body, "was refused"),
    ({"a/0.roa/below": b"x"}, lambda path, body: body, "as a file and as a directory")])
def test_a_bad_source_leaves_the_mirror_as_it_was(site, web, feed, extra, tamper, reason):
    before = site.files(site.public / "rrdp")
    feed.publish(FILES | {"a/new.roa": b"new"} | extra)
    web.tamper = tamper
    assert reason in mirror(site, web, status=1)["error"]["message"]
    assert site.files() == FILES and site.files(site.public / "rrdp") == before


def test_it_never_writes_over_a_repository_of_our_own(published, web):
    assert "not this mirror's" in mirror(published, web, status=3)["error"]["message"]
