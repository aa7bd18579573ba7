"""The benchmarks of docs/performance.md. Every ratio is of things measured in this one run."""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from key_benchmarks import keys
from large_ca import large_ca
from measuring import Table
from mirroring import mirror
from peers import many_peers
from registry import registry, small_registry, whole_rpki
from takeover import takeover


def main() -> None:
    table = Table()
    benchmarks: dict[str, Callable[[Path], None]] = {
        "keys": lambda work: keys(table),
        "large": lambda work: large_ca(table, work, 12_000, arguments.krill_roas if "PEERS" in os.environ else 0),
        "small": lambda work: small_registry(table, work, arguments.krill_cas),
        "registry": lambda work: registry(table, work, arguments.shared_primes),
        "mirror": lambda work: mirror(table, work),
        "peers": lambda work: many_peers(table, work),
        "takeover": lambda work: takeover(table, work),
        "whole": lambda work: whole_rpki(table, work, arguments.shared_primes),
    }
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(benchmarks)}; default: all but whole")
    parser.add_argument("--krill-roas", type=int, default=2500, help="the size of Krill's large CA, above 100")
    parser.add_argument("--krill-cas", type=int, default=100, help="the size of the small registry, at least 100")
    parser.add_argument("--shared-primes", action="store_true",
                        help="build the registries with worthless keys, which is much quicker; all that is timed "
                             "afterwards uses real ones")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(benchmarks):
        parser.error(f"no such benchmark: {', '.join(unknown)}; use {', '.join(benchmarks)}")
    if arguments.krill_roas <= 100 or arguments.krill_roas % 10 or arguments.krill_cas < 100:
        parser.error("--krill-roas takes a multiple of 10 above 100, and --krill-cas at least 100")
    for name in arguments.names or [it for it in benchmarks if it != "whole"]:
        if name == "small" and "PEERS" not in os.environ:
            table.add("Small registry", "skipped without Krill")
            continue
        with tempfile.TemporaryDirectory(prefix="rpki-press-") as work:
            os.chmod(work, 0o755)
            benchmarks[name](Path(work))
    print(table)


if __name__ == "__main__":
    main()
