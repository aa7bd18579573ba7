"""Runs clang-tidy on all C++, skipping what has passed before with the same content."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "rpki-press" / "tidy"
TIDY = "clang-tidy-19"


def compiler_flags() -> dict[Path, list[str]]:
    flags = {}
    for entry in json.loads((ROOT / "build" / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        wanted = [word for word in words if word.startswith(("-D", "-I", "-std"))]
        flags[Path(entry["file"])] = wanted + [f"-isystem{b}" for a, b in zip(words, words[1:]) if a == "-isystem"]
    return flags


def with_includes(file: Path, found: set[Path]) -> set[Path]:
    if file not in found:
        found.add(file)
        for name in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
            with_includes(ROOT / name, found)
    return found


def check(file: Path, flags: list[str], version: str) -> bool:
    digest = hashlib.sha256((version + " ".join(flags).replace(str(ROOT), "")).encode())
    configurations = [path for parent in file.parents if (path := parent / ".clang-tidy").exists()]
    for path in configurations + sorted(with_includes(file, set())):
        digest.update(path.read_bytes())
    passed = CACHE / digest.hexdigest()
    if passed.exists():
        return True
    result = subprocess.run([TIDY, "--quiet", str(file), "--", *flags], capture_output=True, text=True)
    if result.returncode == 0:
        passed.touch()
    else:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    version = subprocess.run([TIDY, "--version"], capture_output=True, text=True, check=True).stdout
    flags = compiler_flags()
    flags[ROOT / "tests/fuzz/fuzzer.cpp"] = flags[ROOT / "tests/fuzz/targets.cpp"]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda file: check(file, flags[file], version), flags))
    print(f"clang-tidy: {sum(results)} of {len(results)} files pass")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
