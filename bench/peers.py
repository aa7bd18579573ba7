"""The daemon as a publication server and a parent, called by many peers whose messages were signed beforehand."""

import base64
import http.client
import os
import re
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from daemons import Press
from measuring import Table, Times
from sites import BUILD, HOST, PARENT, Site
from watching import wait_until

BASE = f"rsync://{HOST}/repo/"
PUBLISHERS = 200
OBJECTS = 10
EXCHANGES = 500
PUBLICATION, UPDOWN = "application/rpki-publication", "application/rpki-updown"


def post(daemon: Press, path: str, media_type: str, message: Path, expected: bytes) -> bytes:
    """The XML stands in the signed answer as it is."""
    connection = http.client.HTTPConnection("127.0.0.1", daemon.port, timeout=240)
    try:
        connection.request("POST", path, message.read_bytes(), {"Content-Type": media_type})
        response = connection.getresponse()
        answer = response.read()
    finally:
        connection.close()
    if response.status != 200 or expected not in answer:
        raise SystemExit(f"{path} answered {response.status}: {answer[:600]!r}")
    return answer


def enrol(site: Site, peers: list[Path]) -> dict[str, bytes]:
    """Returns what the peers will publish, by URI. Objects are not judged, so random bytes of a ROA's size will do."""
    objects = {}
    for peer in peers:
        (peer / "objects").mkdir(parents=True)
        for name in (f"{n}.roa" for n in range(OBJECTS)):
            objects[f"{BASE}publishers/{peer.name}/{name}"] = content = os.urandom(1800)
            (peer / "objects" / name).write_bytes(content)
    subprocess.run([BUILD / "bench/press_presign", BASE, PARENT, *peers], check=True)
    for peer in peers:
        site.press("publisher", "add", peer / "publisher-request.xml")
    site.press("child", "add", PARENT, peers[0].name, peers[0] / "child-request.xml", "--resources", "10.0.0.0/16")
    return objects


def in_tree(site: Site) -> dict[str, bytes]:
    tree = site.tree.resolve()
    return {BASE + str(path.relative_to(tree)): path.read_bytes() for path in tree.glob("publishers/*/*")}


def in_rrdp(files: list[Path]) -> dict[str, bytes]:
    return {it.attrib["uri"]: base64.b64decode(it.text or "") for file in files
            for it in ElementTree.parse(file).getroot() if it.attrib["uri"].startswith(BASE + "publishers/")}


def burst(table: Table, daemon: Press, peers: list[Path], objects: dict[str, bytes]) -> None:
    together = threading.Barrier(len(peers))

    def publish(peer: Path) -> float:
        together.wait()
        sent = time.monotonic()
        post(daemon, f"/rfc8181/{peer.name}", PUBLICATION, peer / "publish.der", b"<success")
        return time.monotonic() - sent

    start = time.monotonic()
    with ThreadPoolExecutor(len(peers)) as pool:
        answers = Times(pool.map(publish, peers))
    wait_until(lambda: in_tree(daemon.site) == objects, "every object to be in the tree", 60)
    wait_until(lambda: in_rrdp([daemon.outputs.snapshot()]) == objects, "every object to be in the snapshot", 60)
    public = Times([time.monotonic() - start])
    deltas = re.findall(r'<delta [^>]*uri="[^"]*?/rrdp/([^"]*)"', daemon.outputs.notification())
    if not in_rrdp([daemon.outputs.rrdp / it for it in deltas]).items() <= objects.items():
        raise SystemExit("a delta has an object that nobody sent")
    table.add(f"{len(peers)} publishers at once, {OBJECTS} objects each: answer", answers, megabytes=daemon.megabytes())
    table.add(f"All {len(objects):,} objects in the tree and the snapshot", public)


def cpu_seconds(daemon: Press) -> float:
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def list_cost(daemon: Press, path: str, media_type: str, message: Path, expected: bytes) -> str:
    daemon.settle()
    before = cpu_seconds(daemon)
    for _ in range(EXCHANGES):
        post(daemon, path, media_type, message, expected)
    return f"{(cpu_seconds(daemon) - before) / EXCHANGES * 1000:.1f} ms (mean of {EXCHANGES})"


def many_peers(table: Table, work: Path) -> None:
    site = Site(work / "site", "keys: {ca: fast}\nserver: {url: 'http://127.0.0.1:8323'}")
    site.press("apply")
    peers = [work / f"peer{n}" for n in range(PUBLISHERS)]
    objects = enrol(site, peers)
    # Without a pool, each answer makes its own one-time key.
    with Press(site, pool=0) as daemon:
        daemon.settle()
        burst(table, daemon, peers, objects)
        first = peers[0]
        table.add(f"CPU for an RFC 8181 list of {OBJECTS} objects", list_cost(
            daemon, f"/rfc8181/{first.name}", PUBLICATION, first / "list-objects.der", b"<list "))
        parent = f"/rfc6492/{PARENT}/{first.name}"
        post(daemon, parent, UPDOWN, first / "issue.der", b"issue_response")
        table.add("CPU for an RFC 6492 list of one certificate", list_cost(
            daemon, parent, UPDOWN, first / "list-classes.der", b"<certificate "))
