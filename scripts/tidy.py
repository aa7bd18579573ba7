"""Runs clang-tidy on all C++, or on the folders named, skipping what has passed before with the same content.

Nearly all of clang-tidy's time goes into the standard headers, so each top-level folder is checked as one unit. Names
that are local to a file must therefore be unique within that folder.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "rpki-press" / "tidy"
TIDY = "clang-tidy-19"


@dataclass
class Unit:
    folder: str
    files: list[Path] = field(default_factory=list)
    flags: set[str] = field(default_factory=set)


def apart_from_further_programs(unit: Unit) -> list[Unit]:
    """A unit can have only one main()."""
    further = [file for file in unit.files if re.search(r"^int main\(", file.read_text(), re.MULTILINE)][1:]
    return [Unit(unit.folder, files, unit.flags)
            for files in ([file for file in unit.files if file not in further], *([file] for file in further))]


def find_units() -> list[Unit]:
    units: dict[str, Unit] = {}
    for entry in json.loads((ROOT / "build" / "compile_commands.json").read_text()):
        folder = Path(entry["file"]).resolve().relative_to(ROOT).parts[0]
        if folder == "build":
            continue
        unit = units.setdefault(folder, Unit(folder, sorted((ROOT / folder).rglob("*.cpp"))))
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        unit.flags |= {word for word in words if word.startswith(("-D", "-I", "-isystem", "-std"))}
    parts = [part for unit in units.values() for part in apart_from_further_programs(unit)]
    return sorted(parts, key=lambda unit: -len(unit.files))


def add_with_includes(file: Path, found: set[Path]) -> None:
    if file not in found:
        found.add(file)
        for name in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
            add_with_includes(ROOT / name, found)


def fingerprint(unit: Unit, version: str) -> str:
    inputs = {ROOT / ".clang-tidy", Path(__file__).resolve()}
    for file in unit.files:
        add_with_includes(file, inputs)
    digest = hashlib.sha256((version + " ".join(sorted(unit.flags)).replace(str(ROOT), "")).encode())
    for path in sorted(inputs):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def check(unit: Unit, version: str) -> bool:
    passed = CACHE / fingerprint(unit, version)
    if passed.exists():
        return True
    # The static analyser follows included source files only from a file of this name.
    source = ROOT / "build" / f"UnifiedSource-{unit.folder}-{unit.files[0].stem}.cpp"
    source.write_text("".join(f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in unit.files))
    command = [TIDY, "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(source), "--", *sorted(unit.flags)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode == 0:
        passed.touch()
    print(result.stdout + result.stderr if result.returncode else f"clang-tidy: {unit.folder}/ passes", flush=True)
    return result.returncode == 0


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    version = subprocess.run([TIDY, "--version"], capture_output=True, text=True, check=True).stdout
    units = [unit for unit in find_units() if unit.folder in sys.argv[1:] or not sys.argv[1:]]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda unit: check(unit, version), units))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
