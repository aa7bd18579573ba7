"""Many CAs under one parent."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from daemons import Daemon, Krill, Press, require_isolation
from key_benchmarks import manifest_cryptography
from measuring import Cost, Table, Times, as_long, disk_megabytes, faster, measure, rounded
from shapes import BLOCK, Member, block, members
from sites import CACHE, HOST, PROGRAM, Site, build_costs, cached_registry, copy_state
from watching import Visibility

POOL = 1000
RETENTION_MINUTES = 120


def stopwatch(action: Callable[[], object]) -> float:
    start = time.monotonic()
    action()
    return time.monotonic() - start


def open_registry(table: Table, work: Path, blocks: int, shared_primes: bool) -> Site:
    copy_state(cached_registry(blocks, shared_primes), work / f"registry-{blocks}")
    site = Site(work / f"registry-{blocks}")
    written = site.press("renew")
    costs, objects = build_costs(site.path), sum(len(files) for _, _, files in os.walk(site.tree))
    table.add(f"{blocks * BLOCK:,} CAs, {objects:,} objects: building, {BLOCK:,} CAs to an `apply`"
              + (", with shared primes" if shared_primes else ""),
              f"{rounded(sum(it.cpu_seconds for it in costs) / 60)} core-minutes",
              megabytes=max(it.megabytes for it in costs))
    table.add(f"{blocks * BLOCK:,} CAs: writing all outputs afresh", Times([written]), megabytes=written.megabytes)
    return site


def add_one_roa(daemon: Daemon, among: list[Member], turn: int) -> Visibility:
    """To a CA with two ROAs, which is the median."""
    member = [it for it in among if len(it.prefixes) == 2][turn]
    daemon.settle()
    return daemon.outputs.time_change(member.name, lambda: daemon.add_roas(member.name, [(member.ipv6, member.asn)]))


def write_and_sync(source: Path, target: Path) -> float:
    content = source.read_bytes()
    start = time.monotonic()
    with open(target, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    seconds = time.monotonic() - start
    target.unlink()
    return seconds


def copy_tree(site: Site, turn: int) -> Cost:
    """Copies stay until the end, since ext4 is slow to reuse the inodes of files that were just deleted."""
    os.sync()
    return measure(site.path, "sh", "-c", f"cp -rH public/rsync/current copy-{turn} && sync -f copy-{turn}")


def rpki_client(site: Site, expected: set[str]) -> Cost:
    """Offline, on the tree as it is served."""
    require_isolation()
    work = site.path / "rpki-client"
    for directory in ("cache/ta/root", f"cache/{HOST}", "output"):
        (work / directory).mkdir(parents=True)
    subprocess.run(["cp", "-rH", site.tree, work / "cache" / HOST / "repo"], check=True)
    shutil.copy(site.tree / "root.cer", work / "cache/ta/root")
    (work / "root.tal").write_text(site.output("tal", "root"))
    if os.geteuid() == 0:
        subprocess.run(["chown", "-R", "_rpki-client", work], check=True)
    os.sync()
    cost = measure(work, "rpki-client", "-n", "-j", "-t", work / "root.tal", "-d", work / "cache", work / "output")
    found = json.loads((work / "output/json").read_text())
    faults = {name: count for name, count in found["metadata"].items()
              if name.startswith(("failed", "invalid", "stale")) and count}
    if faults or {f"{it['prefix']} {it['asn']}" for it in found["roas"]} != expected:
        raise SystemExit(f"rpki-client found other payloads, or faults: {faults}")
    return cost


def declared_payloads(blocks: int) -> set[str]:
    return {f"{prefix} {it.asn}" for index in range(blocks) for it in block(index) for prefix in it.prefixes}


@dataclass
class Growth:
    """What is compared between a tenth and the whole."""

    rsync: Times
    apply: Times
    audit: Times


def ratio_to(tenth: Growth | None, pick: Callable[[Growth], Times], own: Times) -> str:
    return f"{rounded(own / pick(tenth))}x its time at a tenth" if tenth else ""


def commands(table: Table, site: Site, blocks: int, tenth: Growth | None) -> tuple[Times, Times]:
    size = f"{blocks * BLOCK:,} CAs"

    def repeated(count: int, *arguments: str) -> tuple[Times, float]:
        costs = [site.press(*arguments) for _ in range(count)]
        return Times(costs), max(it.megabytes for it in costs)

    audit, memory = repeated(1, "audit")
    client = rpki_client(site, declared_payloads(blocks))
    theirs = Times([client])
    table.add(f"{size}: `audit`", audit, f"`rpki-client -n`: {theirs}, {client.megabytes:.0f} MB",
              "; ".join(filter(None, [as_long(audit, theirs), ratio_to(tenth, lambda it: it.audit, audit)])), memory)
    for label, arguments in (("`status --check`", ["status", "--check"]), ("`renew` with nothing due", ["renew"])):
        times, memory = repeated(5, *arguments)
        table.add(f"{size}: {label}", times, "`audit`", f"{rounded(100 * (times / audit))}% of it", memory)
    apply, memory = repeated(3, "apply")
    table.add(f"{size}: `apply` of unchanged files", apply, "", ratio_to(tenth, lambda it: it.apply, apply), memory)
    return apply, audit


def changes(table: Table, site: Site, blocks: int, tenth: Growth | None, count: int) -> Times:
    size = f"{blocks * BLOCK:,} CAs"
    seen, bare = [], []
    state, public = disk_megabytes(site.path / "state"), disk_megabytes(site.public)
    with Press(site, POOL) as daemon:
        for turn in range(count):
            seen.append(add_one_roa(daemon, block(0), turn))
            daemon.settle()
            bare.append(write_and_sync(daemon.outputs.snapshot(), site.path / "bare"))
        metrics = Times(stopwatch(lambda: daemon.request("/metrics")) for _ in range(5))
        daemon.request("/api/v1/status")
        memory, snapshot = daemon.megabytes(), daemon.outputs.snapshot().stat().st_size / 1e6
    rsync, rrdp = Times(it.rsync for it in seen), Times(it.rrdp for it in seen)
    whole = Times(copy_tree(site, turn) for turn in range(3 if count > 3 else 1))
    table.add(f"{size}, daemon, pool full: one ROA to rsync", rsync, f"copying and syncing the tree: {whole}",
              "; ".join(filter(None, [faster(rsync, whole), ratio_to(tenth, lambda it: it.rsync, rsync)])), memory)
    table.add(f"{size}: the same to RRDP", rrdp, f"writing and syncing {snapshot:,.0f} MB: {Times(bare)}",
              as_long(rrdp, Times(bare)))
    table.add(f"{size}: `/metrics`", metrics)
    each = (disk_megabytes(site.public) - public) / count
    table.add(f"{size}: disk", f"state {state:,.0f} MB, public {public:,.0f} MB, each publication {each:,.0f} MB",
              f"one a minute, kept for 2 h: {rounded((state + public + (RETENTION_MINUTES * each)) / 1000)} GB")
    return rsync


def reissue(table: Table, site: Site, blocks: int) -> None:
    """Leaves the site 17 hours ahead."""
    manifests = (blocks * BLOCK) + 2
    before = manifest_cryptography()
    cost = measure(site.path, "faketime", "--exclude-monotonic", "-f", "+17h", "sh", "-c",
                   f"'{PROGRAM}' --json renew > renewed.json")
    if json.loads((site.path / "renewed.json").read_text())["manifests"] != manifests:
        raise SystemExit("renew did not reissue each manifest once")
    ours = Times([cost])
    floor = Times(manifests * it for it in (before, manifest_cryptography(), manifest_cryptography()))
    table.add(f"{blocks * BLOCK:,} CAs: `renew` of all manifests", ours,
              f"their keys and signatures, from samples of 1,000: {floor}", as_long(ours, floor), cost.megabytes)


def registry(table: Table, work: Path, shared_primes: bool) -> None:
    tenth = None
    for blocks in (1, 10):
        site = open_registry(table, work, blocks, shared_primes)
        apply, audit = commands(table, site, blocks, tenth)
        rsync = changes(table, site, blocks, tenth, 5)
        member = block(0)[0]
        cost = site.press("roa", "add", member.name, f"{member.ipv6} => 1")
        table.add(f"{blocks * BLOCK:,} CAs: `roa add` without the daemon", Times([cost]), megabytes=cost.megabytes)
        reissue(table, site, blocks)
        tenth = Growth(rsync, apply, audit)


def whole_rpki(table: Table, work: Path, shared_primes: bool, blocks: int = 20) -> None:
    site = open_registry(table, work, blocks, shared_primes)
    commands(table, site, blocks, None)
    changes(table, site, blocks, None, 3)


def open_krill(cas: int) -> Path:
    """Krill stores the absolute path of its repository, so a copy must run where the original was built."""
    cached, place = CACHE / f"krill-{cas}", CACHE / "krill-growing"
    shutil.rmtree(place, ignore_errors=True)
    if not cached.exists():
        with Krill(place, aggregates=False) as daemon:
            daemon.settle()
            daemon.create(members(0, cas, 5 * cas))
        place.rename(cached)
    shutil.copytree(cached, place)
    return place


def small_registry(table: Table, work: Path, cas: int) -> None:
    among = members(0, cas, 5 * cas)
    with Krill(open_krill(cas), aggregates=False) as krill:
        krill.settle()
        if len(krill.outputs.files("", "roa")) != 5 * cas:
            raise SystemExit("Krill has not published all its ROAs")
        theirs = Times(add_one_roa(krill, among, turn).both for turn in range(7))
        against = f"Krill: {theirs}, {krill.megabytes():.0f} MB"
    site = Site(work / "press", "keys: {ca: fast}")
    site.declare("all", among)
    site.press("apply")
    for label, pool, turns in (("empty", 0, range(7)), ("full", POOL, range(7, 14))):
        with Press(site, pool) as daemon:
            ours = Times(add_one_roa(daemon, among, turn).both for turn in turns)
            table.add(f"{cas:,} CAs, pool {label}: one ROA to both", ours, against, faster(ours, theirs),
                      daemon.megabytes())
