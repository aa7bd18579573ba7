"""rpki-press and Krill as services on loopback, behind one interface, with batching off."""

import http.client
import json
import os
import random
import subprocess
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Self

from measuring import peak_megabytes
from shapes import Member
from sites import PROGRAM, Site
from watching import Outputs, wait_until

Roas = list[tuple[str, int]]


def require_isolation() -> None:
    if not os.environ.get("PRESS_ISOLATED"):
        raise SystemExit("peers and validators run only in a network namespace; use scripts/bench where one is allowed")


class Daemon(ABC):
    def __init__(self, directory: Path, command: list[str], port: int, token: str, outputs: Outputs) -> None:
        self.port, self.token, self.outputs = port, token, outputs
        self.log = directory / "daemon.log"
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(command, cwd=directory, stdout=log, stderr=log)

    def __enter__(self) -> Self:
        try:
            wait_until(self.answers, "a daemon to start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.process.terminate()
        self.process.wait()

    def answers(self) -> bool:
        if self.process.poll() is not None:
            raise SystemExit(self.log.read_text())
        try:
            self.request("/metrics")
        except ConnectionError:
            return False
        return True

    def request(self, path: str, body: Any = None) -> str:
        """A GET without `body`. An empty one gives a POST of nothing."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        try:
            connection.request("GET" if body is None else "POST", path, json.dumps(body) if body else None,
                               {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"})
            response = connection.getresponse()
            text = response.read().decode()
        finally:
            connection.close()
        if response.status >= 300:
            raise SystemExit(f"{path} answered {response.status}: {text}")
        return text

    def megabytes(self) -> float:
        return peak_megabytes(self.process)

    @abstractmethod
    def settle(self) -> None:
        """Waits until the last change has left no work behind."""

    @abstractmethod
    def add_roas(self, ca: str, roas: Roas) -> None: ...

    @abstractmethod
    def start_rollover(self, ca: str) -> None: ...

    @abstractmethod
    def activate(self, ca: str) -> None: ...


class Press(Daemon):
    def __init__(self, site: Site, pool: int) -> None:
        site.configure(f"keys: {{pool: {pool}}}\nserver: {{listen: '127.0.0.1:8323', publish_interval: 1s}}")
        self.site, self.pool = site, pool
        token = site.output("token", "create", f"bench-{time.time_ns()}", "--role", "admin").strip()
        super().__init__(site.path, [str(PROGRAM), "serve"], 8323, token, Outputs(site.tree, site.public / "rrdp"))

    def settle(self) -> None:
        wait_until(lambda: (self.site.public / "rsync/spare" / self.site.tree.resolve().name).exists(), "a spare")
        wait_until(lambda: f"key_pool_keys {self.pool}\n" in self.request("/metrics"), "a full key pool")
        os.sync()
        time.sleep(1)  # After the interval, a change goes out at once.

    def add_roas(self, ca: str, roas: Roas) -> None:
        self.request(f"/api/v1/cas/{ca}/roas", {"add": [{"prefix": prefix, "asn": asn} for prefix, asn in roas]})

    def start_rollover(self, ca: str) -> None:
        self.request(f"/api/v1/cas/{ca}/rollover?wait=true", {"step": "start"})

    def activate(self, ca: str) -> None:
        self.request(f"/api/v1/cas/{ca}/rollover", {"step": "activate", "emergency": True})


KRILL_CONFIGURATION = """\
storage_uri = "{directory}/data"
ip = "127.0.0.1"
port = 3000
https_mode = "disable"
service_uri = "https://localhost:3000/"
admin_token = "bench"
log_type = "stderr"
log_level = "warn"
unix_socket_enabled = false
bgp_riswhois_enabled = false
post_limit_api = 268435456
rrdp_delta_interval_min_seconds = 0
{aggregation}
[testbed]
rrdp_base_uri = "https://localhost:3000/rrdp/"
rsync_jail = "rsync://localhost/repo/"
ta_aia = "rsync://localhost/ta/ta.cer"
ta_uri = "https://localhost:3000/ta/ta.cer"
"""
NO_AGGREGATION = "roa_aggregate_threshold = 100000000\nroa_deaggregate_threshold = 99999999"


class Krill(Daemon):
    def __init__(self, directory: Path, aggregates: bool) -> None:
        require_isolation()
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "krill.conf").write_text(
            KRILL_CONFIGURATION.format(directory=directory, aggregation="" if aggregates else NO_AGGREGATION))
        # KRILL_TEST lets it certify URIs that name localhost.
        command = ["env", "KRILL_TEST=1", f"{os.environ['PEERS']}/krill", "-c", "krill.conf"]
        repository = directory / "data/repo"
        super().__init__(directory, command, 3000, "bench", Outputs(repository / "rsync/current", repository / "rrdp"))

    def ticks(self) -> int:
        return sum(map(int, Path(f"/proc/{self.process.pid}/stat").read_text().split()[13:15]))

    def settle(self) -> None:
        def is_idle() -> bool:
            before = self.ticks()
            time.sleep(1.5)
            return self.ticks() - before <= 2

        wait_until(is_idle, "Krill to finish its tasks", 3600)
        os.sync()
        time.sleep(random.uniform(0, 0.5))  # Its scheduler looks for work twice a second.

    def create(self, members: list[Member]) -> None:
        self.request("/api/v1/bulk/cas/import", {"cas": [
            {"handle": it.name,
             "parent": {"handle": "testbed", "resources": {"asn": f"AS{it.asn}", "ipv4": it.ipv4, "ipv6": it.ipv6}},
             "roas": [{"prefix": prefix, "asn": it.asn} for prefix in it.prefixes]} for it in members]})
        wait_until(lambda: all(self.outputs.files(it.name, "mft") for it in members), "Krill's CAs", 3600)
        self.settle()

    def add_roas(self, ca: str, roas: Roas) -> None:
        added = [{"prefix": prefix, "asn": asn} for prefix, asn in roas]
        self.request(f"/api/v1/cas/{ca}/routes", {"added": added, "removed": []})

    def start_rollover(self, ca: str) -> None:
        self.request(f"/api/v1/cas/{ca}/keys/roll_init", {})
        wait_until(lambda: len(self.outputs.files(ca, "mft")) == 2, "Krill's new key")

    def activate(self, ca: str) -> None:
        self.request(f"/api/v1/cas/{ca}/keys/roll_activate", {})
