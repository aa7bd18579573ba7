"""How long two nodes on PostgreSQL take to publish again after the leader, or the database, fails."""

import http.client
import itertools
import json
import re
import signal
import subprocess
import time
from pathlib import Path

from measuring import Table, Times
from sites import PARENT, PROGRAM, ROOT, Site
from watching import wait_until

RUNS = 5
ROAS = 1000
SETTINGS = "server: {listen: '127.0.0.1:0', publish_interval: 1s}\nkeys: {pool: 20, passphrase_file: ../passphrase}"
PREFIXES = (f"172.16.{number >> 8}.{number & 255}/32" for number in itertools.count())


class Node:
    def __init__(self, directory: Path, token: str) -> None:
        self.directory, self.token = directory, token
        self.start()

    def start(self) -> None:
        log = self.directory / "log"
        with log.open("w") as stream:
            self.process = subprocess.Popen([PROGRAM, "serve"], cwd=self.directory, stderr=stream)
        wait_until(lambda: "listening" in log.read_text(), "a node to start")
        self.port = int(re.findall(r"http://[\d.]+:(\d+)", log.read_text())[0])

    def request(self, method: str, path: str, body: str | None = None) -> tuple[int, str]:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body, {"Authorization": f"Bearer {self.token}"})
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def leads(self) -> bool:
        return "rpki_press_leader 1" in self.request("GET", "/metrics")[1]

    def publish(self) -> None:
        """Returns once a new ROA is public on this node, over both rsync and RRDP."""
        body = json.dumps({"add": [f"{next(PREFIXES)} => AS64496"]})
        wait_until(lambda: self.request("POST", f"/api/v1/cas/{PARENT}/roas?wait=true", body)[0] == 200, "a ROA")


def postgres(action: str, server: Path) -> str:
    return subprocess.check_output([ROOT / "scripts/postgres", action, server], text=True).strip()


def time_outage(failure: str, nodes: list[Node], server: Path) -> float:
    for node in nodes:
        node.publish()
    leader, follower = sorted(nodes, key=Node.leads, reverse=True)
    start = time.monotonic()
    if failure == "database":
        postgres("stop", server)
        postgres("start", server)
    elif failure != "nothing":
        leader.process.send_signal(signal.Signals[failure])
    follower.publish()
    seconds = time.monotonic() - start
    if failure == "SIGSTOP":
        leader.process.send_signal(signal.SIGCONT)
    elif failure.startswith("SIG"):
        leader.process.wait()
        leader.start()
    return seconds


def time_failures(table: Table, work: Path, server: Path, uri: str) -> None:
    sites = [Site(work / name, f"state: '{uri}'\n{SETTINGS}") for name in ("one", "two")]
    sites[0].press("apply")
    (work / "roas.txt").write_text("".join(f"{next(PREFIXES)} => AS64496\n" for _ in range(ROAS)))
    sites[0].press("roa", "import", PARENT, work / "roas.txt")
    token = sites[0].output("token", "create", "bench", "--role", "admin").strip()
    nodes = [Node(site.path, token) for site in sites]
    try:
        for failure, label in [("nothing", "nothing fails"), ("SIGTERM", "the leader is stopped"),
                               ("SIGKILL", "the leader is killed"), ("SIGSTOP", "the leader is frozen"),
                               ("database", "the database crashes and restarts")]:
            times = Times(time_outage(failure, nodes, server) for _ in range(RUNS))
            table.add(f"Two nodes, {ROAS:,} ROAs: one more is public on the follower after {label}", times)
    finally:
        for node in nodes:
            node.process.kill()
            node.process.wait()


def takeover(table: Table, work: Path) -> None:
    server = work / "postgres"
    uri = postgres("start", server)
    (work / "passphrase").write_text("of the benchmark")
    try:
        time_failures(table, work, server, uri)
    finally:
        postgres("stop", server)
