"""Directories that rpki-press runs in, and the cache of those that take long to build."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from measuring import Cost, measure
from shapes import Member, block

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("BENCH_BUILD", ROOT / "build"))
PROGRAM = BUILD / "rpki-press"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "rpki-press/bench"
HOST = "rpki.example.net"
PARENT = "registry"

CONFIGURATION = f"""\
repository: {{rsync: "rsync://{HOST}/repo/", rrdp: "https://{HOST}/rrdp/"}}
include: [members/*.yaml]
cas:
  root: {{trust_anchor: true, resources: [0.0.0.0/0, ::/0, AS1-AS4294967295]}}
  {PARENT}: {{parent: root, resources: [0.0.0.0/0, ::/0, AS1-AS4294967295]}}
"""


class Site:
    """A trust anchor, and below it one CA that holds everything."""

    def __init__(self, path: Path, settings: str = "") -> None:
        self.path = path
        self.public = path / "public"
        self.tree = self.public / "rsync/current"
        (path / "members").mkdir(parents=True, exist_ok=True)
        self.configure(settings)

    def configure(self, settings: str) -> None:
        (self.path / "press.yaml").write_text(f"{CONFIGURATION}{settings}\n")

    def press(self, *arguments: object) -> Cost:
        return measure(self.path, PROGRAM, *arguments)

    def output(self, *arguments: str) -> str:
        return subprocess.check_output([PROGRAM, *arguments], cwd=self.path, text=True)

    def declare(self, file: str, members: list[Member]) -> None:
        lines = ["cas:"]
        for it in members:
            lines += [f"  {it.name}:", f"    parent: {PARENT}", f'    resources: [{it.ipv4}, "{it.ipv6}", AS{it.asn}]',
                      "    roas:", *(f"      - {prefix} => AS{it.asn}" for prefix in it.prefixes)]
        (self.path / f"members/{file}.yaml").write_text("\n".join(lines) + "\n")


def copy_state(source: Path, target: Path) -> None:
    """Without the public directory, which the next command writes afresh."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("public"))


def build_costs(site: Path) -> list[Cost]:
    """Of the `apply` that added each block."""
    file = site / "costs.json"
    return [Cost(**it) for it in json.loads(file.read_text())] if file.exists() else []


def cached_registry(blocks: int, shared_primes: bool) -> Path:
    """Grown from the largest smaller one in the cache. fixture.cpp explains `shared_primes`."""
    kind = "shared-primes" if shared_primes else "registry"
    target = CACHE / f"{kind}-{blocks}"
    if target.exists():
        return target
    growing = CACHE / "growing"
    shutil.rmtree(growing, ignore_errors=True)
    if smaller := [path for n in range(blocks) if (path := CACHE / f"{kind}-{n}").exists()]:
        copy_state(smaller[-1], growing)
    site = Site(growing, "keys: {ca: fast}\nretention: {period: 10m}")
    site.press("apply")
    costs = build_costs(growing)
    for index in range(len(costs), blocks):
        print(f"building block {index + 1} of {blocks} in {CACHE}", file=sys.stderr)
        site.declare(f"{index:02}", block(index))
        costs.append(measure(growing, BUILD / "bench/press_fixture") if shared_primes else site.press("apply"))
        (growing / "costs.json").write_text(json.dumps([asdict(it) for it in costs]))
    shutil.rmtree(site.public)
    return growing.rename(target)
