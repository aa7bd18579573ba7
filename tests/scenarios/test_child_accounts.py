"""Two requests, or two programs, under one child's account."""

import fcntl
import http.server
import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest

from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, hand_over, serving_site
from harness.lab import Jury


@pytest.fixture
def member(scratch, registry):
    site = serving_site(scratch / "member", "cas:\n  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}\n", "")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    return site


def test_a_second_request_of_a_child_is_refused_while_the_first_is_worked_on(registry, member):
    answers = []

    def forward(body):
        return registry.daemon.request("POST", "/rfc6492/rir/isp", body, {"Content-Type": "application/rpki-updown"})

    def forward_twice(body):
        """The one that comes first cannot commit until the other has been answered."""
        with ThreadPoolExecutor(2) as pool:
            state = os.open(registry.database.parent, os.O_RDONLY)
            try:
                fcntl.flock(state, fcntl.LOCK_EX)
                finished = as_completed([pool.submit(forward, body) for _ in range(2)])
                answers.append(next(finished).result())
            finally:
                os.close(state)
            answers.append(next(finished).result())
        return answers[1]

    class Relay(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            answer = (forward_twice if b'type="issue"' in body else forward)(body)
            self.send_response(answer.status)
            self.end_headers()
            self.wfile.write(answer.body)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        member.sql("UPDATE parents SET service_uri = ?", f"http://127.0.0.1:{server.server_port}/")
        member.run("rollover", "start", "isp")
        server.shutdown()
    refused, served = answers
    assert refused.status == 200 and b"<status>1101</status>" in refused.body
    assert b'type="issue_response"' in served.body
    assert member.json("rollover", "status", "isp")["nextStep"] == "activate"


def test_leaving_a_parent_spares_the_key_of_other_software_under_the_same_account(lab, scratch, registry, member):
    successor = serving_site(scratch / "successor", "cas:\n  next: {parent: remote, directory: own}\n", OTHER_HEADER)
    registry.run("child", "update", "rir", "isp", "--request",
                 hand_over(successor.run("parent", "request", "next").stdout, registry, "new.xml"))

    def certificates():
        registry.run("renew")
        return {name for name in registry.files(registry.tree / "rir") if name.endswith(".cer")}

    before = certificates()
    response = hand_over(registry.run("child", "response", "rir", "isp").stdout, successor, "parent.xml")
    assert "which is not ours" in successor.run("parent", "add", "next", response).stdout
    assert certificates() > before
    successor.run("parent", "remove", "next", "rir")
    assert certificates() == before
    Jury(lab, registry, programs=["rpki-client"]).expect({"AS64500,10.1.0.0/17,17"})
