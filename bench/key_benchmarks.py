"""Readings from press_bench."""

import json
import os
import subprocess
from pathlib import Path

from measuring import Table, Times, faster
from sites import BUILD

WITHOUT_IFMA = {"OPENSSL_ia32cap": ":~0x200000"}


def seconds_of(name: str, clock: str, environment: dict[str, str]) -> float:
    output = subprocess.check_output(
        [BUILD / "bench/press_bench", "--benchmark_format=json", f"--benchmark_filter=/{name}/"],
        env=os.environ | environment, stderr=subprocess.DEVNULL)
    return float(json.loads(output)["benchmarks"][0][clock]) / 1000


def manifest_cryptography() -> float:
    """Seconds for each manifest, with all cores at work."""
    return seconds_of("manifests", "real_time", {}) / 1000


def keys(table: Table) -> None:
    has_ifma = "avx512ifma" in Path("/proc/cpuinfo").read_text()
    routes = [("with IFMA", "fast", dict[str, str]()), ("without IFMA", "portable", WITHOUT_IFMA)]
    for label, name, environment in routes if has_ifma else routes[1:]:
        rounds = [[seconds_of(it, "cpu_time", environment) for it in (name, "openssl")] for _ in range(3)]
        ours, theirs = Times(it[0] for it in rounds), Times(it[1] for it in rounds)
        table.add(f"One-time key on one core, {label}", ours, f"OpenSSL's generator: {theirs}", faster(ours, theirs))
