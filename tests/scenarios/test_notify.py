"""The hooks that hear of problems, and the alert rules."""

import json
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from harness.clock import YEAR, SettableClock
from harness.daemon import Daemon, settings
from harness.delegation import enrol_child, enrol_publisher, serving_site
from harness.lab import wait_until
from harness.site import ROOT, shell

RECORDER = "notify: {command: 'cat >> events'}"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        assert self.headers["Content-Type"] == "application/json"
        self.server.events.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def webhook():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.events, server.status = [], 204
        server.url = f"http://127.0.0.1:{server.server_port}/hook?key=secret"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def recorded(site):
    file = site.path / "events"
    return [json.loads(line) for line in file.read_text().split("\n")[:-1]] if file.exists() else []


def summary(events):
    return [(event["event"], event["code"]) for event in events]


def publish(site, notify):
    site.declare(settings=settings(more=notify))
    site.run("apply")


def unmount(site):
    site.database.rename(site.path / "away.db")
    return lambda: (site.path / "away.db").rename(site.database)


def test_the_daemon_tells_both_hooks_once_even_over_a_restart(site, webhook):
    publish(site, f"notify: {{command: 'cat >> events', url: '{webhook.url}'}}")
    clock = SettableClock(site)
    with Daemon(site) as daemon:
        clock.set(YEAR)
        wait_until(lambda: recorded(site) and webhook.events, "the beginning")
        records = [site.database.parent / "notify" / hook / "incidents" for hook in ("command", "url")]
        wait_until(lambda: all('"delivered":1' in it.read_text() for it in records), "the record")
        daemon.stop()
        daemon.start()
        wait_until(lambda: "clock-jumped" in daemon.log(), "the hold")
        clock.set(0)
        wait_until(lambda: len(recorded(site)) > 1 and len(webhook.events) > 1, "the end")
    for events in (recorded(site), webhook.events):
        assert summary(events) == [("begin", "clock_jumped"), ("end", "clock_jumped")]
        begin, end = events
        assert begin["id"] == end["id"] and begin["time"] == end["since"]
        assert begin["severity"] == "error" and begin["ca"] is None and "--clock-is-right" in begin["remedy"]


def test_renew_tells_of_a_repository_that_is_down(scratch, registry):
    member = serving_site(scratch / "member", "cas:\n  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}\n",
                          header="", more=RECORDER)
    enrol_publisher(registry, member, "isp")
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    member.run("renew")
    assert recorded(member) == []
    registry.daemon.stop()
    member.run("roa", "add", "isp", "10.1.2.0/24 => AS64500", status=1)
    member.hours = 3
    member.run("renew", status=1)
    begun = recorded(member)
    assert "repository" in {event["peer"]["kind"] for event in begun if event["peer"]}
    member.run("renew", status=1)
    assert recorded(member) == begun
    member.hours = 0
    registry.daemon.start()
    member.run("renew")
    ended = recorded(member)[len(begun):]
    assert [(event["event"], event["id"]) for event in ended] == [("end", event["id"]) for event in begun]


def test_renew_tells_of_a_state_that_it_cannot_open(site):
    publish(site, RECORDER)
    mount = unmount(site)
    for _ in range(2):
        site.run("renew", status=3)
    mount()
    site.run("renew")
    assert summary(recorded(site)) == [("begin", "state_missing"), ("end", "state_missing")]


def test_what_a_hook_missed_is_sent_again_in_order(site, webhook):
    publish(site, f"notify: {{url: '{webhook.url}'}}")
    webhook.status = 500
    mount = unmount(site)
    site.run("renew", status=3)
    mount()
    warning = site.run("renew", "--quiet").stderr
    assert "notify.url failed" in warning and "secret" not in warning
    webhook.status = 200
    webhook.events.clear()
    for _ in range(2):
        assert site.run("renew", "--quiet").stderr == ""
    assert summary(webhook.events) == [("begin", "state_missing"), ("end", "state_missing")]


@pytest.mark.parametrize("command", ["'exec >&- 2>&-; sleep 1000'", "[/no/such/program]", "'exit 7'"])
def test_a_bad_hook_does_not_fail_renew(site, webhook, command):
    publish(site, f"notify: {{command: {command}, url: '{webhook.url}', timeout: 1s}}")
    mount = unmount(site)
    site.run("renew", status=3)
    mount()
    assert [warning["code"] for warning in site.json("renew")["warnings"]] == ["notify_failed"]
    assert len(webhook.events) == 2


def test_a_hook_that_hangs_holds_up_nothing_in_the_daemon(site, webhook):
    publish(site, f"notify: {{command: 'env > started; sleep 1000', url: '{webhook.url}', timeout: 1h}}")
    site.environment["RPKI_PRESS_PASSPHRASE"] = "not for hooks"
    clock = SettableClock(site)
    with Daemon(site) as daemon:
        clock.set(YEAR)
        started = site.path / "started"
        wait_until(lambda: started.exists() and "PATH" in started.read_text() and webhook.events, "the hooks")
        assert "not for hooks" not in started.read_text()
        clock.set(0)
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.2.0/24 => AS64500"]})
        wait_until(lambda: len(webhook.events) == 2, "the end")


def test_a_bad_url_is_refused(site):
    site.declare(settings="notify: {url: 'file:///events'}\n")
    assert "press.yaml:4: notify.url" in site.run("apply", status=2).stderr


def test_the_alert_rules_name_only_codes_that_exist():
    known = set(re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "problems.md").read_text(), re.M))
    rules = (ROOT / "examples" / "alerts.yaml").read_text()
    patterns = re.findall(r'code=~?"([^"]+)"', rules)
    assert patterns and {code for pattern in patterns for code in pattern.split("|")} <= known
    assert re.findall(r'^ +code!~"([^"]+)",$', rules, re.M) == patterns, "the last rule takes exactly the rest"


@pytest.mark.skipif(not shutil.which("promtool"), reason="needs promtool, from the package prometheus")
def test_the_alert_rules_fire():
    shell("promtool", "test", "rules", ROOT / "tests" / "scenarios" / "alerts_test.yaml")
