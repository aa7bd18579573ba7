"""`rpki-press serve` in a site, and a client for it."""

import http.client
import json
import re
import signal
import ssl
from collections import namedtuple
from urllib.parse import urlsplit

from harness.description import Description
from harness.lab import wait_until
from harness.site import ROOT

Answer = namedtuple("Answer", "status headers body")


def settings(interval="1s", server="", more="", keys="ca: fast, pool: 20"):
    return f"keys: {{{keys}}}\nserver: {{listen: '127.0.0.1:0', publish_interval: {interval}, {server}}}\n{more}\n"


class Daemon:
    def __init__(self, site, tls_root=None, name="admin"):
        self.site, self.tls_root = site, tls_root
        self.log_file = site.path / "daemon.log"
        self.admin = self.token(name, "admin")
        self.process = None

    def token(self, name, role, *cas):
        output = self.site.run("token", "create", name, "--role", role, *(f"--ca={ca}" for ca in cas)).stdout
        assert re.fullmatch(r"\S{40,}\n", output)
        return output.strip()

    def log(self):
        return self.log_file.read_text()

    def start(self):
        with open(self.log_file, "w") as log:
            self.process = self.site.start("serve", stdin=None, stdout=log, stderr=log)
        wait_until(lambda: "listening" in self.log() or self.process.poll() is not None, "the daemon")
        assert self.process.poll() is None, self.log()
        self.url = re.search(r"https?://[\d.:]+", self.log())[0]
        self.port = urlsplit(self.url).port
        self.description = None
        return self

    def stop(self):
        self.process.terminate()
        assert self.process.wait(120) == 0, self.log()

    def kill(self):
        self.process.kill()
        assert self.process.wait() == -signal.SIGKILL, self.log()

    def reload(self):
        """Returns whether it took the new settings."""
        before = len(self.log())
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reload" in self.log()[before:], "the reload")
        return "reload-refused" not in self.log()[before:]

    __enter__ = start

    def __exit__(self, *exception):
        if self.process.returncode is None:
            self.stop()

    def connect(self):
        if self.tls_root:
            context = ssl.create_default_context(cafile=self.tls_root)
            return http.client.HTTPSConnection("localhost", self.port, context=context, timeout=120)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)

    def request(self, method, path, body=None, headers=None):
        connection = self.connect()
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def api(self, method, path, body=None, token=None, status=200):
        """Fails the test unless the status is `status`; with None it returns the status."""
        answer = self.request(method, "/api/v1" + path, None if body is None else json.dumps(body),
                              {"Authorization": f"Bearer {token or self.admin}"})
        if answer.status >= 400:
            assert answer.headers["Content-Type"] == "application/problem+json"
            assert json.loads(answer.body)["status"] == answer.status
        if answer.status < 500:
            self.description = self.description or Description(self.request("GET", "/api/v1/openapi.json").body)
            self.description.check(method, path, answer.status, json.loads(answer.body))
        if status is None:
            return answer.status
        assert answer.status == status, answer.body
        return json.loads(answer.body)

    def metrics(self):
        lines = self.request("GET", "/metrics").body.decode().splitlines()
        return {line.split()[0].removeprefix("rpki_press_"): float(line.split()[1]) for line in lines if line[0] != "#"}

    def metrics_that_alerts_miss(self):
        used = set(re.findall(r"rpki_press_(\w+)", (ROOT / "examples" / "alerts.yaml").read_text()))
        assert used
        # A metric with labels is declared even while it has no series.
        return used - set(re.findall(r"^# TYPE rpki_press_(\w+)", self.request("GET", "/metrics").body.decode(), re.M))
