"""A real Krill with a trust anchor of its own. The lab serves its repository as the place "other"."""

import json
import os
import subprocess
import time
import urllib.request

from harness.lab import is_listening, wait_until
from harness.site import Site, shell

PORT = 3001
URL = f"https://localhost:{PORT}/"
CONFIGURATION = f"""\
storage_uri = "{{data}}"
ip = "127.0.0.1"
port = {PORT}
service_uri = "{URL}"
admin_token = "lab"
log_type = "stderr"
log_level = "info"
unix_socket_enabled = false
bgp_riswhois_enabled = false

[testbed]
rrdp_base_uri = "https://other.example.net/other/"
rsync_jail = "rsync://other.example.net/other/"
ta_aia = "rsync://other.example.net/other/ta.cer"
ta_uri = "https://other.example.net/other/ta.cer"
"""


class Krill:
    """It has `path`, `public`, `hours` and `tal()` as a Site has, so a Jury can watch it."""

    hours = 0
    files = Site.files

    def __init__(self, lab, path):
        self.path, self.data = path, path / "data"
        self.public = self.data / "repo"
        self.tree = self.public / "rsync" / "current"
        (self.data / "ssl").mkdir(parents=True)
        lab.issue_certificate(self.data / "ssl" / "cert.pem", self.data / "ssl" / "key.pem")
        (path / "krill.conf").write_text(CONFIGURATION.format(data=self.data))

    def log(self):
        return (self.path / "krill.log").read_text()

    def start(self):
        with open(self.path / "krill.log", "a") as log:
            self.process = subprocess.Popen(["krill", "-c", "krill.conf"], cwd=self.path, stdout=log, stderr=log)
        wait_until(lambda: is_listening(PORT) or self.process.poll() is not None, "Krill")
        assert self.process.poll() is None, self.log()
        with urllib.request.urlopen(URL + "ta/ta.cer") as answer:
            self.anchor = answer.read()
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait()

    __enter__ = start

    def __exit__(self, *exception):
        self.stop()
        print(self.log())

    def run(self, *arguments):
        environment = os.environ | {"KRILL_CLI_SERVER": URL, "KRILL_CLI_TOKEN": "lab"}
        return shell("krillc", *arguments, cwd=self.path, env=environment, text=True)

    def json(self, *arguments):
        return json.loads(self.run("--format", "json", *arguments))

    def tal(self):
        with urllib.request.urlopen(URL + "ta/ta.tal") as answer:
            (self.path / "ta.tal").write_bytes(answer.read())
        return self.path / "ta.tal"

    def is_idle(self):
        """Its queue is a file for each task, whose name starts with the millisecond at which it is due."""
        def due(state):
            names = [path.name for path in (self.data / "tasks" / state).glob("*")]
            return [name for name in names if int(name.split("-")[0]) <= (time.time() + 1) * 1000]

        # A task that ends between two looks may have queued another.
        return not any(due(state) for state in ("pending", "running", "pending", "running"))

    def finish_tasks(self):
        wait_until(self.is_idle, "Krill's tasks")
        # Krill leaves serving the trust anchor's certificate to its operator, and replaces its tree with each change.
        for directory in (self.tree, self.public / "rrdp"):
            (directory / "ta.cer").write_bytes(self.anchor)

    def limit_queries(self, size):
        self.stop()
        configuration = self.path / "krill.conf"
        configuration.write_text(f"post_limit_rfc8181 = {size}\n" + configuration.read_text())
        self.start()

    def call_peers(self):
        self.run("bulk", "refresh")
        self.run("bulk", "sync")
        self.finish_tasks()

    def key_states(self, ca):
        return [state for it in self.json("show", "--ca", ca)["resource_classes"].values() for state in it["keys"]]
