"""Stopwatches, and the table that their readings end in."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(directory: Path, *command: object) -> Cost:
    """Wall time, processor time and peak memory of a command that must succeed."""
    # A child of this process would inherit its peak memory, so a small program stands in between.
    reader, writer = os.pipe()
    start = time.monotonic()
    status = subprocess.call(["/usr/bin/time", "-f", "%U %S %M", "-o", f"/dev/fd/{writer}", *map(str, command)],
                             cwd=directory, stdout=subprocess.DEVNULL, pass_fds=[writer])
    seconds = time.monotonic() - start
    os.close(writer)
    with open(reader) as report:
        user, system, kibibytes = map(float, report.read().split()[-3:])
    if status != 0:
        raise SystemExit(f"{' '.join(map(str, command))} exited {status}")
    return Cost(seconds, user + system, kibibytes * 1024 / 1e6)


def peak_megabytes(process: "subprocess.Popen[bytes]") -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def disk_megabytes(*paths: Path) -> float:
    """Blocks in use. A file with many links counts once."""
    return int(subprocess.check_output(["du", "-csB1", *paths], text=True).splitlines()[-1].split()[0]) / 1e6


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class Times:
    """Repeated readings of one thing, in seconds."""

    def __init__(self, readings: Iterable[float | Cost]) -> None:
        self.readings = [it.seconds if isinstance(it, Cost) else it for it in readings]
        self.median = statistics.median(self.readings)

    def __truediv__(self, other: "Times") -> float:
        return self.median / other.median

    def __str__(self) -> str:
        scale, unit = (1000, "ms") if self.median < 1 else (1, "s")
        median, least, most = (rounded(it * scale) for it in (self.median, min(self.readings), max(self.readings)))
        return f"{median} {unit}" + (f" ({least}-{most}, n={len(self.readings)})" if self.readings[1:] else "")


class Table:
    """In Markdown. Each row is also shown as soon as it is known."""

    def __init__(self) -> None:
        self.lines = ["| Measure | rpki-press | Against | Ratio | Peak memory |", "|---|---|---|---|---|"]

    def add(self, what: str, ours: object, against: str = "", ratio: str = "", megabytes: float | None = None) -> None:
        memory = "" if megabytes is None else f"{megabytes:,.0f} MB"
        self.lines.append(f"| {what} | {ours} | {against} | {ratio} | {memory} |")
        print(self.lines[-1], file=sys.stderr)

    def __str__(self) -> str:
        return "\n".join(self.lines)


def faster(ours: Times, theirs: Times) -> str:
    return f"{rounded(theirs / ours)}x as fast"


def as_long(ours: Times, theirs: Times) -> str:
    return f"{rounded(ours / theirs)}x as long"
