"""The daemon as a web server: RRDP, and clients that are slow or malformed."""

import gzip
import re
import socket
from contextlib import ExitStack

import pytest

from harness.daemon import Daemon, settings
from harness.delegation import serving_site
from harness.lab import Jury, wait_until
from harness.publisher import Publisher
from harness.site import HEADER, PAYLOADS, THREE_LEVELS

NOTIFICATION = "/rrdp/notification.xml"


def snapshot_path(daemon):
    return re.search(rb'snapshot uri="https://[^/]+([^"]+)', daemon.request("GET", NOTIFICATION).body)[1].decode()


def test_validators_fetch_rrdp_from_the_daemon(lab, site):
    tls = f"tls: {{certificate: {lab.tls_certificate}, key: {lab.tls_key}}}"
    site.declare(header=HEADER.replace(".net/rrdp", ".net:8443/some/where"),
                 settings=settings(server=tls).replace(":0'", ":8443'"))
    site.run("apply")
    jury = Jury(lab, site, transports=["rrdp"])
    with Daemon(site, lab.tls_root) as daemon:
        jury.expect(PAYLOADS)
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.1.0/24 => 1"]})
        jury.expect(PAYLOADS | {"AS1,10.1.1.0/24,24"})


def test_cache_headers_conditions_and_media_types(daemon):
    first = daemon.request("GET", NOTIFICATION)
    assert first.body == (daemon.site.public / "rrdp" / "notification.xml").read_bytes()
    assert first.headers["Cache-Control"].startswith("max-age=60")
    assert "max-age=86400" in daemon.request("GET", snapshot_path(daemon)).headers["Cache-Control"]
    assert daemon.request("GET", "/rrdp/root.cer").headers["Content-Type"] == "application/pkix-cert"
    head = daemon.request("HEAD", NOTIFICATION)
    assert (head.body, int(head.headers["Content-Length"])) == (b"", len(first.body))

    conditions = [{"If-Modified-Since": first.headers["Last-Modified"]}, {"If-None-Match": first.headers["ETag"]}]
    assert [daemon.request("GET", NOTIFICATION, headers=it).status for it in conditions] == [304, 304]
    daemon.site.run("roa", "add", "isp", "10.1.1.0/24 => 1")
    assert [daemon.request("GET", NOTIFICATION, headers=it).status for it in conditions] == [200, 200]


@pytest.mark.parametrize("size", [100, 3_000_000])
def test_gzip_is_offered_for_files_of_any_size(scratch, size):
    def fetch(coding="br, gzip;q=0.5"):
        return daemon.request("GET", path, headers={"Accept-Encoding": coding})

    site = serving_site(scratch / "site", THREE_LEVELS)
    publisher = Publisher(site, scratch / "guest")
    with Daemon(site) as daemon:
        assert publisher.put(daemon, "a.cer", bytes(size)) is None
        wait_until(lambda: b"guest/a.cer" in (site.public / snapshot_path(daemon)[1:]).read_bytes(), "the snapshot")
        path = snapshot_path(daemon)
        wait_until(lambda: fetch().headers["Content-Encoding"] == "gzip", "compression")
        assert gzip.decompress(fetch().body) == fetch("gzip;q=0").body == (site.public / path[1:]).read_bytes()
    assert list(site.public.rglob("*.gz")) == []


def test_only_public_files_are_reachable(daemon):
    directory = daemon.site.public / "rrdp"
    (directory / "notes.txt").write_text("private")
    (directory / "link.cer").symlink_to(daemon.site.database)
    for path in ("/rrdp/", "/rrdp/notes.txt", "/rrdp/link.cer", "/rrdp/../owner", "/rrdp/%2e%2e/owner", "/owner",
                 "/rrdp/../../state/press.db", "/rrdp//etc/passwd", "/press.yaml", "/rrdp/../../../snapshot.xml"):
        answer = daemon.request("GET", path)
        assert (answer.status, answer.headers["Cache-Control"]) == (404, "no-store"), path


def exchange(daemon, request):
    with socket.create_connection(("127.0.0.1", daemon.port), timeout=60) as client:
        client.sendall(request)
        return b"".join(iter(lambda: client.recv(65536), b""))


def test_limits_and_malformed_requests(daemon):
    post = b"POST /api/v1/cas/isp/roas HTTP/1.1\r\nConnection: close\r\n"
    trusted = post + b"Authorization: Bearer %s\r\n" % daemon.admin.encode()
    for request, status in [
            (b"\x16\x03\x01 nonsense\r\n\r\n", b"400"),
            (b"GET /health HTTP/1.1\r\nX: " + b"x" * 20_000 + b"\r\n\r\n", b"431"),
            (post + b"Content-Length: 1000\r\n\r\n", b"401"),
            (trusted + b"Content-Length: 16000001\r\n\r\n", b"413"),
            (trusted + b"Transfer-Encoding: chunked\r\n\r\nF42401\r\n" + b" " * 16_000_001, b"413"),
            (trusted + b"Content-Length: 100000\r\n\r\n" + b"[" * 100_000, b"400"),
            (trusted + b"Transfer-Encoding: chunked\r\n\r\n1\r\n{\r\n1\r\n}\r\n0\r\n\r\n", b"200"),
            (trusted + b"Expect: 100-continue\r\nContent-Length: 2\r\n\r\n{}", b"100")]:
        assert exchange(daemon, request).split()[1] == status, request[:100]
    pipelined = b"GET /health HTTP/1.1\r\n\r\nGET /health HTTP/1.1\r\nConnection: close\r\n\r\n"
    assert exchange(daemon, pipelined).count(b"200 OK") == 2


def test_slow_clients_starve_nobody_and_are_dropped(daemon):
    with ExitStack() as stack:
        idlers = [stack.enter_context(socket.create_connection(("127.0.0.1", daemon.port), timeout=60))
                  for _ in range(600)]
        idlers[-1].sendall(b"GET /health HT")
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.1.0/24 => 1"]})
        assert idlers[0].recv(1) == idlers[-1].recv(1) == b""
