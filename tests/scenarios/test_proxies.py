"""Calls through a forward proxy, and a cache in front of the example's nginx."""

import http.client
import re
import socket
import ssl
import threading
from http.server import BaseHTTPRequestHandler
from urllib.parse import urlsplit

import pytest

from harness.delegation import enrol_child, enrol_publisher, free_port
from harness.site import HOST, NOTIFICATION
from harness.web import QuietServer


class Proxy(BaseHTTPRequestHandler):
    """Passes POSTs on to loopback, unless it is given a status to refuse them with."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls += 1
        if self.server.refusal:
            return self.send_error(self.server.refusal)
        url = urlsplit(self.path)
        origin = http.client.HTTPConnection("127.0.0.1", url.port)
        origin.request("POST", url.path, body, {"Content-Type": self.headers["Content-Type"]})
        answer = origin.getresponse()
        self.send_response(answer.status)
        self.end_headers()
        self.wfile.write(answer.read())
        origin.close()

    def do_CONNECT(self):
        self.send_error(403)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def proxy():
    with QuietServer(("127.0.0.1", 0), Proxy) as server:
        server.refusal, server.calls = None, 0
        server.address = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_proxys_faults_are_not_blamed_on_our_identity(registry, site, proxy):
    def complaint(**environment):
        site.environment = {"no_proxy": "", "NO_PROXY": ""} | environment
        text = site.run("renew", status=1).stderr + site.run("status", "--check", status=None).stdout
        assert "identity" not in text and "secret" not in text and "add the server's host to no_proxy" in text, text
        return text

    url = f"http://me:secret@{proxy.address}"
    site.environment = {"http_proxy": url, "no_proxy": "", "NO_PROXY": ""}
    site.declare("cas: {isp: {parent: remote, roas: [10.1.0.0/24 => 1]}}\n", header="")
    site.run("apply")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    assert proxy.calls > 0

    proxy.refusal = 403
    assert f"the proxy {proxy.address} of http_proxy, or the server behind it, answers" in complaint(http_proxy=url)
    proxy.refusal = 407
    assert f"the proxy {proxy.address} of ALL_PROXY answers" in complaint(ALL_PROXY=url)
    assert "through the proxy" in complaint(http_proxy=f"http://me:secret@127.0.0.1:{free_port()}")
    assert "through the proxy" in complaint(http_proxy=f"odd://me:secret@{proxy.address}")

    calls = proxy.calls
    site.environment = {"http_proxy": url, "no_proxy": "127.0.0.1"}
    site.run("renew")
    site.run("status", "--check")
    registry.run("child", "remove", "rir", "isp", "--allow-withdrawals")
    direct = site.run("renew", status=1).stderr
    assert "identity" in direct and "proxy" not in direct and proxy.calls == calls


def test_a_refused_tunnel_names_the_proxy(site, proxy):
    site.environment = {"https_proxy": proxy.address, "no_proxy": "", "NO_PROXY": ""}
    error = site.run("mirror", NOTIFICATION, "copy", status=1).stderr
    assert f"the proxy {proxy.address} of https_proxy refuses to connect to {NOTIFICATION}" in error


@pytest.mark.parametrize("version", ["1.1", "1.0"])
def test_the_example_nginx_compresses_for_a_cache(lab, published, version):
    lab.serve(published.public)
    path = re.search(r'(/rrdp/[^"]*snapshot.xml)"', (published.public / "rrdp/notification.xml").read_text())[1]
    context = ssl.create_default_context(cafile=lab.tls_root)
    with context.wrap_socket(socket.create_connection(("127.0.0.1", 443), timeout=60), server_hostname=HOST) as cache:
        fields = f"Host: {HOST}\r\nVia: 1.1 cache\r\nAccept-Encoding: gzip\r\n"
        cache.sendall(f"GET {path} HTTP/{version}\r\n{fields}\r\n".encode())
        answer = http.client.HTTPResponse(cache)
        answer.begin()
        assert (answer.headers["Content-Encoding"], answer.headers["Vary"]) == ("gzip", "Accept-Encoding")
