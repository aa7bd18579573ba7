"""What `cmake --install` and the Debian package give."""

import os
import re
import shutil
import ssl
import subprocess
import urllib.error
import urllib.request

import pytest

from harness.daemon import Daemon, settings
from harness.hsm import Token
from harness.lab import Jury
from harness.overlay import Overlay
from harness.site import HOST, NOTIFICATION, ROOT, Site, shell

UNITS = ["rpki-press-serve.service", "rpki-press-renew.service", "rpki-press-renew.timer",
         "rpki-time-wait-sync.service"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    path = tmp_path_factory.mktemp("prefix")
    shell("cmake", "--install", ROOT / "build", "--prefix", path)
    return path


@pytest.fixture(scope="module")
def commands(prefix):
    """The help of each command and group, by its words."""
    found = {}

    def visit(*words):
        found[words] = shell(prefix / "bin/rpki-press", *words, "--help", text=True)
        for name in rows(found[words], "Commands"):
            visit(*words, name.split()[0])

    visit()
    assert ("roa", "add") in found
    return found


def rows(text, section):
    block = re.search(rf"^{section}:\n((?:  .*\n)+)", text, re.M)
    return re.findall(r"^  (\S.*)", block[1], re.M) if block else []


def options_in(text):
    return {name for row in rows(text, "Options") for name in row.split()[0].split(",")}


def complete(prefix, *words):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _rpki_press "$1" "${!#}"; echo "${COMPREPLY[@]}"'
    return set(shell("bash", "-c", script, prefix / "share/bash-completion/completions/rpki-press",
                     prefix / "bin/rpki-press", *words, cwd=prefix, text=True).split())


def test_the_example_builds_against_the_installed_library(lab, prefix, site, scratch):
    assert [path.name for path in (prefix / "include").rglob("*.*")] == ["press.hpp"]
    assert not re.search(r'#include\s*("|<[^>]*[./])', (prefix / "include/rpki-press/press.hpp").read_text())
    for file in prefix.glob("lib*/**/*.cmake"):
        assert str(ROOT) not in file.read_text()

    source = shutil.copytree(ROOT / "examples/library", scratch / "source")
    assert (source / "publish.cpp").read_text() in (ROOT / "docs/library.md").read_text()
    shell("cmake", "-S", source, "-B", scratch / "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", scratch / "build")
    shutil.copy(source / "press.yaml", site.path)
    assert shell(scratch / "build/publish", cwd=site.path) == site.tal().read_bytes()
    Jury(lab, site, programs=["rpki-client"]).expect({"AS64500,10.1.0.0/16,20"})

    token, other = Token(scratch / "hsm"), Site(scratch / "other")
    other.declare("", f"keys: {{hsms: {{main: {token.setting()}}}, store: main}}\n")
    shell(scratch / "build/publish", cwd=other.path, env=os.environ | token.environment)
    assert sorted(token.owners()) == ["acme", "root"]


def test_the_manual_page_has_every_command_and_option(prefix, commands):
    result = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=400n",
                             prefix / "share/man/man1/rpki-press.1"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    sections = dict(re.findall(r"^ {3}(\S.*)\n((?:(?: {4}.*)?\n)+)", result.stdout, re.M))
    leaves = {" ".join(words): text for words, text in commands.items() if not rows(text, "Commands")}
    assert sections.keys() == leaves.keys()
    for name, text in leaves.items():
        lost = set(text.replace(",", " ").split()) - set(sections[name].replace(",", " ").split())
        assert lost <= {"Usage:", "Positionals:", "Options:", "REQUIRED", "-h", "--help",
                        *"Print this help message and exit".split()}, name


def test_completion_knows_every_command_and_option(prefix, commands):
    for words, text in commands.items():
        assert complete(prefix, *words, "-") == options_in(text) | options_in(commands[()])
        if below := {row.split()[0] for row in rows(text, "Commands")}:
            assert complete(prefix, *words, "") == below
    assert complete(prefix, "-c", "roa", "--json", "rol") == {"rollover"}
    assert complete(prefix, "status", "-c", "inc") == {"include"}
    assert complete(prefix, "roa", "import", "inc") == set()
    assert complete(prefix, "roa", "import", "--add", "acme", "inc") == {"include"}


def test_systemd_accepts_the_units_and_finds_them_confined(prefix):
    units = [prefix / "lib/systemd/system" / name for name in UNITS]
    result = subprocess.run(["systemd-analyze", "verify", "--man=no", *units], capture_output=True, text=True)
    assert result.returncode == 0 and "rpki-press" not in result.stderr, result.stderr
    shell("systemd-analyze", "security", "--offline=yes", "--threshold=25", *units[:2])
    for service in units[:2]:
        for relation in ("Wants", "After"):
            assert units[3].name in re.search(f"^{relation}=(.*)", service.read_text(), re.M)[1].split()


def system_calls(name):
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", shell("systemd-analyze", "syscall-filter", name, text=True), re.M)
    return set().union(*map(system_calls, members))


def test_the_sandbox_allows_the_system_calls_that_the_services_make(site):
    sandbox = (ROOT / "packaging/systemd/sandbox.conf").read_text()
    allowed, denied = re.findall(r"^SystemCallFilter=~?(.*)", sandbox, re.M)
    trace = site.path / "trace"
    token = Token(site.path / "hsm")
    site.environment |= token.environment
    site.declare(settings=settings(keys=f"pool: 5, hsms: {{main: {token.setting()}}}, store: main"))
    site.run("apply")
    daemon = Daemon(site)
    start = site.start
    site.start = lambda *words, **options: start(*words, wrapper=["strace", "-DfqAo", trace], **options)
    with daemon:
        assert daemon.reload()
        daemon.api("POST", "/cas", {"name": "new", "parent": "root", "resources": ["10.9.0.0/16"]})
        daemon.metrics()
    site.run("renew")

    made = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.M))
    assert {"listen", "setpriority"} <= made
    # SQLite hands its files back to their owner only when it runs as root.
    assert made - (system_calls(allowed) - system_calls(denied)) <= ({"fchown"} if os.geteuid() == 0 else set())


def test_the_example_nginx_sets_cache_times_and_serves_only_rrdp(lab, published):
    def fetch(url):
        request = urllib.request.Request(url, headers={"Accept-Encoding": "gzip"})
        with urllib.request.urlopen(request, context=ssl.create_default_context(cafile=lab.tls_root)) as answer:
            return answer.headers["Cache-Control"], answer.headers["Content-Encoding"]

    lab.serve(published.public)
    snapshot = re.search(r'uri="(.*?snapshot.xml)"', (published.public / "rrdp/notification.xml").read_text())[1]
    assert fetch(NOTIFICATION) == ("max-age=60", "gzip")
    assert fetch(snapshot) == ("max-age=86400", "gzip")
    assert fetch(f"https://{HOST}/rrdp/root.cer") == ("max-age=60", None)
    assert (published.public / "owner").exists()
    with pytest.raises(urllib.error.HTTPError, match="404"):
        fetch(f"https://{HOST}/owner")


@pytest.fixture
def machine(scratch):
    if os.geteuid() != 0:
        pytest.skip("only root can install a package into an overlay")
    (scratch / "overlay").mkdir()
    with Overlay(scratch / "overlay") as overlay:
        if not overlay.is_mounted:
            pytest.skip("this machine allows no overlay of its root")
        if (overlay.files / "var/lib/rpki-press").exists():
            pytest.skip("this machine has an rpki-press of its own")
        yield overlay


def test_the_package_starts_nothing_and_its_purge_keeps_the_keys(machine, scratch):
    shell(ROOT / "scripts/package", "--no-build", scratch)
    for package in scratch.glob("*.deb"):
        shutil.copy(package, machine.files / "run")
    # As if systemd ran, with a note of all that it is asked.
    machine.run("""mkdir -p /run/systemd/system
                   for tool in systemctl deb-systemd-invoke; do
                     printf '#!/bin/sh\\necho "$*" >> /run/asked\\n' > /usr/local/bin/$tool
                     chmod +x /usr/local/bin/$tool
                   done""")
    links = "find /etc/systemd -name 'rpki-press*'"
    machine.run("dpkg --no-triggers --install /run/*.deb")
    assert machine.run("cat /run/asked") == "daemon-reload\n"
    assert machine.run(links) == ""
    assert machine.run("stat -c '%a %U:%G' /etc/rpki-press/press.yaml") == "640 root:rpki-press\n"

    press = "runuser -u rpki-press -- env -C /etc/rpki-press rpki-press"

    def assert_root_is_refused(command):
        files = machine.run("find /var/lib/rpki-press")
        said = machine.run(f"env -C /etc/rpki-press timeout 60 rpki-press {command} 2>&1 || echo exit $?")
        assert "sudo -u rpki-press" in said and said.endswith("exit 3\n")
        assert machine.run("find /var/lib/rpki-press") == files

    assert_root_is_refused("apply")
    machine.run(f"echo '# edited' >> /etc/rpki-press/press.yaml; {press} apply")
    assert_root_is_refused("roa add acme '10.1.2.0/24 => 1'")
    assert_root_is_refused("serve")
    renew = machine.run(f"sed -n s/^ExecStart=//p /usr/lib/systemd/system/{UNITS[1]}")
    machine.run(f"runuser -u rpki-press -- {renew}")
    assert machine.run("runuser -u nobody -- find /var/lib/rpki-press/*/ -maxdepth 0 -readable").split() == [
        "/var/lib/rpki-press/public/"]
    machine.run(f"/usr/bin/systemctl --root=/ enable {UNITS[0]} {UNITS[2]}")
    assert len(machine.run(links).split()) == 2

    contents = "id rpki-press; find /var/lib/rpki-press /etc/rpki-press -type f -exec sha256sum {} + | sort"
    before = machine.run(contents)
    assert "state/press.db" in before
    machine.run("dpkg --no-triggers --purge rpki-press librpki-press-dev; test ! -e /usr/bin/rpki-press")
    assert re.search(r"^stop .*rpki-press-serve", machine.run("cat /run/asked"), re.M)
    assert machine.run(links) == ""
    assert machine.run(contents) == before

    machine.run("dpkg --no-triggers --install /run/rpki-press_*.deb")
    assert machine.run(contents) == before
    assert machine.run(f"{press} status --check") == "OK\n"
