"""One CA with many ROAs: issuing them, rolling its key, and one more."""

from dataclasses import dataclass
from pathlib import Path

from daemons import Daemon, Krill, Press
from measuring import Table, Times, faster, rounded
from shapes import Member, large_ca_roas
from sites import Site

LARGE = Member("large", 64496, "10.0.0.0/8", "2001:db8::/32", [])


@dataclass
class Readings:
    objects: int
    issue: Times
    rollover: Times
    one_more: Times
    megabytes: float


def exercise(daemon: Daemon, count: int) -> Readings:
    ca, outputs = LARGE.name, daemon.outputs

    def roas() -> set[bytes]:
        return {path.read_bytes() for path in outputs.files(ca, "roa")}

    daemon.settle()
    issue = outputs.time_change(ca, lambda: daemon.add_roas(ca, large_ca_roas(count)))
    issued = roas()
    daemon.start_rollover(ca)
    daemon.settle()
    rollover = outputs.time_change(ca, lambda: daemon.activate(ca))
    daemon.settle()
    if len(issued) not in (count, count // 10) or len(roas() - issued) != len(issued):
        raise SystemExit(f"of {count} ROAs, {len(issued)} objects were issued and {len(roas() - issued)} reissued")
    one_more = []
    for asn in range(1, 6):
        one_more.append(outputs.time_change(ca, lambda: daemon.add_roas(ca, [(LARGE.ipv6, asn)])).both)
        daemon.settle()
    return Readings(len(issued), Times([issue.both]), Times([rollover.both]), Times(one_more), daemon.megabytes())


def of_press(work: Path, count: int) -> Readings:
    site = Site(work / f"press-{count}")
    site.declare("large", [LARGE])
    site.press("apply")
    with Press(site, pool=0) as daemon:
        readings = exercise(daemon, count)
    site.press("audit")
    return readings


def of_krill(work: Path, count: int, aggregates: bool) -> Readings:
    with Krill(work / f"krill-{aggregates}", aggregates) as daemon:
        daemon.create([LARGE])
        return exercise(daemon, count)


def large_ca(table: Table, work: Path, count: int, krill_count: int) -> None:
    full = of_press(work, count)
    krill = None
    if krill_count:
        ours = full if count == krill_count else of_press(work, krill_count)
        krill = of_krill(work, krill_count, False)
        for theirs in (krill, of_krill(work, krill_count, True)):
            name = "Krill" if theirs is krill else f"Krill, aggregated into {theirs.objects}"
            for what, own, other in (("request to public", ours.issue, theirs.issue),
                                     ("activating a new key", ours.rollover, theirs.rollover),
                                     ("one more to public", ours.one_more, theirs.one_more)):
                table.add(f"{krill_count:,} ROAs, pool empty: {what}", own,
                          f"{name}: {other}, {theirs.megabytes:.0f} MB", faster(own, other), ours.megabytes)
    for what, own, reference in (("request to public", full.issue, krill and krill.issue),
                                 ("activating a new key", full.rollover, krill and krill.rollover)):
        against = ratio = ""
        if reference:
            against = f"Krill at {krill_count:,}: {rounded(krill_count / reference.median)} a second"
            ratio = f"{rounded(count / krill_count * (reference / own))}x the rate"
        table.add(f"{count:,} ROAs, pool empty: {what}", f"{own}, {rounded(count / own.median)} a second", against,
                  ratio, full.megabytes)
    table.add(f"{count:,} ROAs, pool empty: one more to public", full.one_more)
