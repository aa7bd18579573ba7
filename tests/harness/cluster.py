"""A PostgreSQL server of the tests' own, nodes that share a state in it, and work that goes on while they fail."""

import hashlib
import http.client
import itertools
import signal
import subprocess
import threading
import xml.etree.ElementTree as ElementTree
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from harness.daemon import Daemon, settings
from harness.lab import wait_until
from harness.site import ROOT, THREE_LEVELS, Site, shell

PASSPHRASE = {"RPKI_PRESS_PASSPHRASE": "of all nodes"}


class Postgres:
    def __init__(self, path):
        self.path = path
        self.names = (f"state{number}" for number in itertools.count())

    def start(self):
        self.uri = shell(ROOT / "scripts" / "postgres", "start", self.path, text=True).strip()
        self.password = urlsplit(self.uri).password
        return self

    def stop(self, mode="immediate"):
        shell(ROOT / "scripts" / "postgres", "stop", self.path, mode)

    __enter__ = start

    def __exit__(self, *exception):
        self.stop()

    def new_database(self):
        name = next(self.names)
        sql(self.uri, f"CREATE DATABASE {name}")
        return self.uri.replace("@/press?", f"@/{name}?")


def sql(uri, statement):
    return shell("psql", "-XAt", "-v", "ON_ERROR_STOP=1", uri, "-c", statement, text=True).strip()


@contextmanager
def locked(uri, table):
    """Whoever writes to the table stops there, in the middle of a transaction."""
    with subprocess.Popen(["psql", "-XAtq", uri], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as psql:
        print(f"BEGIN; LOCK rpki_press.{table} IN SHARE MODE; SELECT 'held';", file=psql.stdin, flush=True)
        assert psql.stdout.readline() == "held\n"
        yield


def shared_site(path, uri, cas=THREE_LEVELS, **options):
    site = Site(path)
    site.environment = dict(PASSPHRASE)
    site.declare(cas, f"state: '{uri}'\n" + settings(**options))
    return site


def served(site):
    """What a validator can be led to, with the times of modification; None while that is incomplete."""
    rrdp = site.public / "rrdp"
    try:
        listed = [rrdp / "notification.xml"]
        listed += [rrdp / it.get("uri").split("/rrdp/")[1] for it in ElementTree.parse(listed[0]).getroot()]
        listed += [*rrdp.glob("*.cer"), *(path for path in site.tree.rglob("*") if path.is_file())]
        return {path.relative_to(site.public): (path.read_bytes(), path.stat().st_mtime) for path in listed}
    except FileNotFoundError:
        return None


class Node(Daemon):
    def token(self, name, role, *cas):
        return super().token(f"{name} of {self.site.path.name}", role, *cas)

    def leads(self):
        return f"[{self.process.pid}]" in "".join(
            node["name"] for node in self.site.json("state", "show")["nodes"] if node["role"] == "leader")

    def freeze(self):
        """The signal stops a thread only when that next runs."""
        self.process.send_signal(signal.SIGSTOP)
        threads = Path(f"/proc/{self.process.pid}/task")
        wait_until(lambda: all("(stopped)" in it.read_text() for it in threads.glob("*/status")), "a node to stop")

    def has_caught_up(self):
        metrics = self.metrics()
        return metrics.get("rsync_lag_publications") == 0 and metrics.get("rrdp_lag_publications") == 0

    def add(self, ca, prefix, wait=False):
        """Returns the status, or None without an answer."""
        try:
            return self.api("POST", f"/cas/{ca}/roas" + ("?wait=true" if wait else ""),
                            {"add": [f"{prefix} => AS64500"]}, status=None)
        except (OSError, http.client.HTTPException):
            return None


def agree(*nodes):
    """Waits until all is public on every node, and fails the test unless they then serve the same."""
    for node in nodes:
        wait_until(node.has_caught_up, "a node to catch up")
    first = served(nodes[0].site)
    assert first and all(served(node.site) == first for node in nodes)


class Repeating:
    """Calls `step` again and again on a thread of its own. What that raises fails the test."""

    pause = 0.01

    def __enter__(self):
        self.ending, self.failure = threading.Event(), None
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()
        return self

    def run(self):
        try:
            while not self.ending.wait(self.pause):
                self.step()
        except Exception as failure:
            self.failure = failure

    def __exit__(self, kind, *exception):
        self.ending.set()
        if kind is None:
            self.thread.join()
            if self.failure:
                raise self.failure


class Stream(Repeating):
    """Adds one ROA after another through one node, and never asks twice."""

    pause = 0.3

    def __init__(self, node, ca, network):
        self.node, self.ca, self.network = node, ca, network
        self.sent, self.acknowledged = set(), set()

    def step(self):
        prefix = f"{self.network}.{len(self.sent) // 256}.{len(self.sent) % 256}/32"
        self.sent.add(f"AS64500,{prefix},32")
        status = self.node.add(self.ca, prefix)
        assert status in (200, 500, 503, None)
        if status == 200:
            self.acknowledged.add(f"AS64500,{prefix},32")

    def flows(self):
        before = len(self.acknowledged)
        wait_until(lambda: self.failure or len(self.acknowledged) > before, "a change to be acknowledged")


class Witness(Repeating):
    """Reads every notification that any node shows. A serial has one content, and no node goes back."""

    def __init__(self, *sites):
        self.sites = sites
        self.contents, self.latest = {}, {}

    def step(self):
        for site in self.sites:
            rrdp = site.public / "rrdp"
            text = (rrdp / "notification.xml").read_bytes()
            root = ElementTree.fromstring(text)
            version = root.get("session_id"), int(root.get("serial"))
            assert self.contents.setdefault(version, text) == text
            before = self.latest.get(site)
            self.latest[site] = version
            if version == before:
                continue
            assert before is None or (before[0] == version[0] and before[1] < version[1])
            for file in root:
                content = (rrdp / file.get("uri").split("/rrdp/")[1]).read_bytes()
                assert hashlib.sha256(content).hexdigest() == file.get("hash")
                assert self.contents.setdefault((file.tag, file.get("serial", version[1])), content) == content
