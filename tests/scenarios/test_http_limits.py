"""The daemon's clients cannot keep each other out, pass a body for a request, or forge a field of the log."""

import json
import re
import shlex
import socket
from contextlib import ExitStack

import pytest

from harness.delegation import enrol_publisher
from harness.lab import wait_until

POST = "POST /api/v1/cas/{}/roas HTTP/1.1\r\nAuthorization: Bearer {}\r\n"
EMPTY_CHANGE = b"2\r\n{}\r\n0\r\n\r\n"


@pytest.fixture
def stack():
    with ExitStack() as connections:
        yield connections


def connect(daemon, stack):
    return stack.enter_context(socket.create_connection(("127.0.0.1", daemon.port), timeout=60))


def offer(daemon, stack, header, size):
    """Announces a body, and returns the connection and the first status."""
    client = connect(daemon, stack)
    client.sendall(f"{header}Expect: 100-continue\r\nContent-Length: {size}\r\n\r\n".encode())
    return client, int(client.recv(65536).split()[1])


def statuses(daemon, request):
    with ExitStack() as stack:
        client = connect(daemon, stack)
        client.sendall(request)
        answer = b"".join(iter(lambda: client.recv(65536), b""))
    return [int(it) for it in re.findall(rb"HTTP/1.1 (\d+) ", answer)]


def test_no_body_is_read_for_a_token_that_may_not_send_it(daemon, stack):
    reader, tenant = daemon.token("reader", "reader"), daemon.token("tenant", "operator", "shop")
    assert offer(daemon, stack, POST.format("isp", reader), 15_000_000)[1] == 403
    assert offer(daemon, stack, POST.format("isp", tenant), 15_000_000)[1] == 403
    assert offer(daemon, stack, POST.format("isp", reader).replace("POST", "GET"), 15_000_000)[1] == 413
    assert offer(daemon, stack, POST.format("isp", reader).replace("roas", "nothing"), 15_000_000)[1] == 404


def test_large_bodies_share_memory_and_one_token_leaves_room_for_others(daemon, stack):
    heavy = POST.format("shop", daemon.token("heavy", "operator", "shop"))
    uploads = [offer(daemon, stack, heavy, 16_000_000) for _ in range(4)]
    assert [status for _, status in uploads] == [100, 100, 503, 503]
    chunked = f"{heavy}Transfer-Encoding: chunked\r\nConnection: close\r\n\r\n".encode()
    assert statuses(daemon, chunked + EMPTY_CHANGE) == [200]
    assert statuses(daemon, chunked + b"%x\r\n" % 9_000_000 + b" " * 9_000_000) == [503]

    others = [POST.format("isp", daemon.token(f"other {index}", "operator", "isp")) for index in range(4)]
    assert [offer(daemon, stack, it, 16_000_000)[1] for it in others] == [100, 100, 100, 503]
    daemon.api("POST", "/cas/isp/roas", {"add": ["10.1.1.0/24 => 1"]})
    uploads[0][0].close()
    wait_until(lambda: offer(daemon, stack, others[3], 16_000_000)[1] == 100, "the room of a closed connection")


def test_one_publishers_uri_leaves_room_for_other_publishers(registry, site, stack):
    site.declare("cas: {a: {parent: remote}, b: {parent: remote}}\n", header="")
    site.run("apply")
    for name in "ab":
        enrol_publisher(registry, site, name)
    header = "POST /rfc8181/{} HTTP/1.1\r\n"
    assert [offer(registry.daemon, stack, header.format(it), 64_000_000)[1] for it in "aaab"] == [100, 503, 503, 100]


def test_an_upload_outlasts_silent_connections(daemon, stack):
    upload, _ = offer(daemon, stack, POST.format("isp", daemon.admin), 2)
    upload.sendall(b"{")
    silent = [connect(daemon, stack) for _ in range(450)]
    assert silent[0].recv(1) == b""
    upload.sendall(b"}")
    assert upload.recv(65536).split()[1] == b"200"


def test_stalled_uploads_do_not_keep_newcomers_out(daemon, stack):
    for _ in range(400):
        assert offer(daemon, stack, POST.format("isp", daemon.admin), 2)[1] == 100
    newcomers = [connect(daemon, stack) for _ in range(20)]
    for client in reversed(newcomers):
        client.sendall(b"GET /health HTTP/1.1\r\n\r\n")
        assert client.recv(65536).split()[1] == b"200"


def test_a_body_never_passes_for_a_request(daemon):
    second = b"GET /health HTTP/1.1\r\nConnection: close\r\n\r\n"
    post = POST.format("isp", daemon.admin)
    for fields, status in [
            ("Transfer-Encoding: gzip", 400), ("Transfer-Encoding: identity", 400), ("Transfer-Encoding:", 400),
            ("Transfer-Encoding: chunked, gzip", 400), ("Transfer-Encoding: xchunked", 400),
            ("Transfer-Encoding: gzip, chunked", 501), ("Transfer-Encoding: chunked, chunked", 501),
            ("Transfer-Encoding: gzip\r\nTransfer-Encoding: chunked", 501),
            ("Transfer-Encoding: chunked\r\nTransfer-Encoding: gzip", 400),
            ("Transfer-Encoding: gzip\r\nContent-Length: 0", 400),
            ("Content-Length: 0\r\nTransfer-Encoding: chunked", 400),
            ("Transfer-Encoding: chunked\r\nContent-Length: 0", 400), ("Transfer-Encoding : chunked", 400),
            ("Content-Length: 0\r\nContent-Length: 43", 400), ("Content-Length: 43\r\nContent-Length: 0", 400),
            ("Content-Length: 0, 43", 400), ("Content-Length: -1", 400), ("Content-Length: +0", 400),
            ("Content-Encoding: gzip\r\nContent-Length: 43", 415)]:
        for start in (post, "GET /health HTTP/1.1\r\n"):
            assert statuses(daemon, f"{start}{fields}\r\n\r\n".encode() + second) == [status], fields
    chunked = b"Connection: keep-alive\r\nTransfer-Encoding: Chunked\r\n\r\n" + EMPTY_CHANGE
    assert statuses(daemon, post.replace("1.1", "1.0").encode() + chunked + second) == [400]
    assert statuses(daemon, post.encode() + chunked + second) == [200, 200]
    trailer = chunked[:-2] + b"Authorization: Bearer other\r\n\r\n"
    assert statuses(daemon, post.encode() + trailer + second) == [200, 200]


def test_a_database_that_fails_while_a_token_is_checked_gives_500(daemon, stack):
    daemon.site.sql("ALTER TABLE tokens RENAME TO away")
    assert offer(daemon, stack, POST.format("isp", daemon.admin), 2)[1] == 500
    # A second look at the token, which might succeed, would find a request without its body.
    assert daemon.log().count(" error request ") == 1
    daemon.site.sql("ALTER TABLE away RENAME TO tokens")
    daemon.api("POST", "/cas/isp/roas", {})


def test_a_tokens_name_cannot_forge_a_field_of_the_log(daemon):
    names = [r'x\" ca=root y=\"', "ends\\", 'a"b', "ca=root", "it's", "no\u00a0break"]
    for index, name in enumerate(names):
        daemon.api("POST", "/cas/isp/roas", {"add": [f"10.1.{index}.0/24 => 1"]}, daemon.token(name, "admin"))
    lines = [shlex.split(line)[3:] for line in daemon.log().splitlines() if " info change " in line]
    assert [fields[:2] for fields in lines] == [[f"actor={name}", "ca=isp"] for name in names], json.dumps(lines)
