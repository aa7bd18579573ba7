"""Each rsyncd.conf that we ship or show is tried on a real rsyncd, which root starts, over an ordinary user's tree."""

import os
import re
import select
import shutil
import socket
import subprocess
import textwrap

import pytest

from harness.lab import is_listening, wait_until
from harness.site import PROGRAM, ROOT, shell

PORT = 8873
# This is neither root nor nobody, as whom rsyncd reads.
OWNER = 4873
SOURCES = ["packaging/examples/rsyncd.conf", "examples/registry/rsyncd.conf", "docs/serving.md"]


def configuration(source):
    text = (ROOT / source).read_text()
    if source.endswith(".md"):
        return textwrap.dedent(re.search(r"^    # rsyncd.conf\n(?:    .*\n)+", text, re.M)[0])
    return text


@pytest.fixture
def as_owner(site, scratch):
    """Runs a command on the site as the ordinary user who owns it."""
    if os.geteuid() != 0:
        pytest.skip("needs root, to start rsyncd and to publish as another user")
    # That user may be unable to enter the build directory.
    program = shutil.copy(PROGRAM, scratch)
    site.declare()
    os.chown(site.path, OWNER, OWNER)
    return lambda *arguments: shell(program, *arguments, cwd=site.path, user=OWNER, group=OWNER, extra_groups=[])


@pytest.fixture(params=SOURCES)
def rsyncd(request, lab, site, scratch):
    text, count = re.subn(r"(?m)^path = \S+/public/", f"path = {site.public}/", configuration(request.param))
    assert count == 1
    (scratch / "rsyncd.conf").write_text(text.replace("/run/", f"{scratch}/"))
    with subprocess.Popen(["rsync", "--daemon", "--no-detach", "--address=127.0.0.1", f"--port={PORT}",
                           f"--config={scratch}/rsyncd.conf", f"--log-file={scratch}/rsyncd.log"],
                          stdin=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: is_listening(PORT), "rsyncd")
            yield
        finally:
            server.terminate()


def relay(client, server, after_listing):
    """Passes bytes both ways, but calls `after_listing` before the client gets the file list and can ask for a file."""
    sent = b""
    while True:
        ready = select.select([client, server], [], [], 60)[0]
        assert ready, "the transfer has stalled"
        try:
            data = ready[0].recv(65536)
        except ConnectionResetError:
            return
        if not data:
            return
        if ready[0] is server and b".mft" not in sent:
            sent += data
            if b".mft" in sent:
                after_listing()
        (client if ready[0] is server else server).sendall(data)


def fetch(target, after_listing=lambda: None):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        uri = f"rsync://127.0.0.1:{listener.getsockname()[1]}/repo/"
        with subprocess.Popen(["rsync", "-rt", "--no-inc-recursive", uri, target], stderr=subprocess.PIPE) as reader:
            with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", PORT)) as server:
                relay(client, server, after_listing)
            complaints = reader.communicate()[1]
    assert (reader.returncode, complaints) == (0, b"")


def test_a_connection_to_rsyncd_stays_in_one_generation(as_owner, rsyncd, site, scratch):
    as_owner("apply")
    assert site.tree.lstat().st_uid == OWNER
    before = site.files()

    fetch(scratch / "during", lambda: as_owner("roa", "add", "isp", "10.1.1.0/24 => AS1"))
    assert site.files() != before
    assert site.files(scratch / "during") == before

    fetch(scratch / "after")
    assert site.files(scratch / "after") == site.files()


@pytest.mark.parametrize("source", SOURCES)
def test_each_rsyncd_configuration_insists_on_a_chroot(source):
    """rsync 3.2.7 passes the test above without one, so this speaks for the versions that are not installed."""
    assert re.findall(r"(?m)^use chroot = (.*)", configuration(source)) == ["yes"]
