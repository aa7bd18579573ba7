"""A directory with a press.yaml, and the program run in it."""

import json
import os
import sqlite3
import subprocess
import xml.etree.ElementTree as ElementTree
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PRESS_PROGRAM", ROOT / "build" / "rpki-press"))
HOST = "rpki.example.net"
NOTIFICATION = f"https://{HOST}/rrdp/notification.xml"

HEADER = f"""\
repository:
  rsync: rsync://{HOST}/repo/
  rrdp: https://{HOST}/rrdp/
"""

THREE_LEVELS = """\
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, AS64496-AS64511], roas: [10.0.0.0/16 => AS64496]}
  isp: {parent: root, resources: [10.1.0.0/16, AS64500-AS64503], roas: [10.1.0.0/17 => AS64500]}
  shop: {parent: isp, resources: [10.1.128.0/20, AS64501], roas: [10.1.128.0/24 => AS64501]}
"""
PAYLOADS = {"AS64496,10.0.0.0/16,16", "AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/24,24"}


def shifted(command, hours):
    """The command under a clock that is some hours ahead. File times stay as they are."""
    return ["env", "NO_FAKE_STAT=1", "FAKE_UTIME=0", "faketime", "-f", f"{hours:+}h", *command] if hours else command


def shell(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def peak_megabytes(process):
    """The most memory that a running process has had."""
    return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


def csv_payloads(text):
    return {",".join(line.split(",")[:3]) for line in text.splitlines()[1:]}


def router_request(path, form="PEM"):
    shell("openssl", "req", "-new", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
          "-subj", "/CN=router", "-keyout", path.with_suffix(".key"), "-outform", form, "-out", path)


class Site:
    def __init__(self, path):
        self.path = path
        self.path.mkdir(mode=0o755, exist_ok=True)
        self.public = path / "public"
        self.tree = self.public / "rsync" / "current"
        self.database = path / "state" / "press.db"
        self.hours = 0
        self.environment = {}

    def declare(self, cas=THREE_LEVELS, settings="keys: {ca: fast}\n", header=HEADER):
        (self.path / "press.yaml").write_text(header + settings + cas)

    def edit(self, old, new):
        file = self.path / "press.yaml"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def start(self, *arguments, wrapper=(), **options):
        command = shifted([*wrapper, str(PROGRAM), *map(str, arguments)], self.hours)
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.Popen(command, cwd=self.path, text=True, env=os.environ | self.environment, **options)

    def run(self, *arguments, status=0, stdin="", **options):
        """Fails the test unless the exit status is `status`; None takes any."""
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate(stdin)
        assert status in (None, process.returncode), f"{arguments} exited {process.returncode}\n{stdout}{stderr}"
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def json(self, *arguments, **options):
        return json.loads(self.run("--json", *arguments, **options).stdout)

    def tal(self, anchor="root"):
        path = self.path / f"{anchor}.tal"
        path.write_text(self.run("tal", anchor).stdout)
        return path

    def files(self, directory=None):
        top = (directory or self.tree).resolve()
        return {str(path.relative_to(top)): path.read_bytes() for path in top.rglob("*") if path.is_file()}

    def rrdp(self):
        """The session and serial."""
        root = ElementTree.parse(self.public / "rrdp" / "notification.xml").getroot()
        return root.get("session_id"), int(root.get("serial"))

    def sql(self, statement, *parameters):
        with closing(sqlite3.connect(self.database)) as connection, connection:
            return connection.execute(statement, parameters).fetchall()
