"""How long two nodes on PostgreSQL take to publish again after the leader, or the database, fails."""

import http.client
import itertools
import json
import os
import re
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measuring import CONFIGURATION, PROGRAM, ROOT, press, synthetic_roas

RUNS = 5
ROAS = 1000
SETTINGS = "server: {listen: '127.0.0.1:0', publish_interval: 1s}\nkeys: {pool: 20}\n"
PREFIXES = (f"172.16.{number >> 8}.{number & 255}/32" for number in itertools.count())


def output_of(directory: Path, *command: object) -> str:
    return subprocess.check_output([str(word) for word in command], cwd=directory, text=True).strip()


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("gave up waiting")
        time.sleep(0.02)


class Node:
    def __init__(self, directory: Path, token: str) -> None:
        self.directory, self.token = directory, token
        self.start()

    def start(self) -> None:
        log = self.directory / "log"
        with log.open("w") as stream:
            self.process = subprocess.Popen([PROGRAM, "serve"], cwd=self.directory, stderr=stream)
        wait_for(lambda: "listening" in log.read_text())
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
        wait_for(lambda: self.request("POST", "/api/v1/cas/large/roas?wait=true", body)[0] == 200)


def postgres(action: str, server: Path) -> str:
    return output_of(ROOT, ROOT / "scripts" / "postgres", action, server)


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


def run_on(top: Path, server: Path, uri: str) -> None:
    sites = [top / "one", top / "two"]
    for site in sites:
        site.mkdir()
        (site / "press.yaml").write_text(f"state: '{uri}'\n{SETTINGS}{CONFIGURATION}")
    press(sites[0], "apply")
    press(sites[0], "roa", "import", "large", synthetic_roas(top / "roas.csv", ROAS))
    token = output_of(sites[0], PROGRAM, "token", "create", "bench", "--role", "admin")
    nodes = [Node(site, token) for site in sites]
    print(f"From the failure until a ROA sent to the follower is public; {ROAS} ROAs, {RUNS} runs each")
    try:
        for failure, label in [("nothing", "no failure"), ("SIGTERM", "the leader is stopped"),
                               ("SIGKILL", "the leader is killed"), ("SIGSTOP", "the leader is frozen"),
                               ("database", "the database crashes and restarts")]:
            times = [time_outage(failure, nodes, server) for _ in range(RUNS)]
            print(f"  {label}: median {statistics.median(times):.1f} s, longest {max(times):.1f} s")
    finally:
        for node in nodes:
            node.process.kill()
            node.process.wait()


def main() -> None:
    os.environ["RPKI_PRESS_PASSPHRASE"] = "of the benchmark"
    with tempfile.TemporaryDirectory(prefix="rpki-press-") as name:
        top = Path(name)
        top.chmod(0o755)
        server = top / "postgres"
        uri = postgres("start", server)
        try:
            run_on(top, server, uri)
        finally:
            postgres("stop", server)


if __name__ == "__main__":
    main()
