"""Running programs under a stopwatch, and sites to run them in."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "build" / "rpki-press"
HOST = "rpki.example.net"

CONFIGURATION = f"""\
repository: {{rsync: "rsync://{HOST}/repo/", rrdp: "https://{HOST}/rrdp/"}}
cas:
  root: {{trust_anchor: true, resources: [0.0.0.0/0, ::/0]}}
  large: {{parent: root, resources: [0.0.0.0/0, ::/0]}}
"""


@dataclass
class Cost:
    seconds: float
    megabytes: float


def measure(directory: Path, *command: object) -> Cost:
    """Wall time and peak memory of a command that must succeed."""
    start = time.monotonic()
    process = subprocess.Popen([str(word) for word in command], cwd=directory, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{command} exited {process.returncode}")
    return Cost(time.monotonic() - start, usage.ru_maxrss * 1024 / 1e6)


def press(directory: Path, *arguments: object) -> Cost:
    return measure(directory, PROGRAM, *arguments)


def new_site(directory: Path) -> Path:
    """One empty CA, `large`, under a trust anchor."""
    directory.mkdir()
    (directory / "press.yaml").write_text(CONFIGURATION)
    press(directory, "apply")
    return directory


def synthetic_roas(path: Path, count: int) -> Path:
    rows = (f"AS{64496 + n % 5000},{10 + (n >> 16)}.{n >> 8 & 255}.{n & 255}.0/24,24\n" for n in range(count))
    path.write_text("ASN,IP Prefix,Max Length\n" + "".join(rows))
    return path


def payloads_in(path: Path) -> set[str]:
    return {",".join(line.split(",")[:3]) for line in path.read_text().splitlines()[1:]}
