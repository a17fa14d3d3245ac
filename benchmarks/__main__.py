"""regionflow beside pygeoda and spopt, and its samplers beside each other. It prints Markdown tables."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from benchmarks import cliques, max_p, rules, samplers, sites
from benchmarks.cases import CASES, read_cases
from benchmarks.maps import with_maps
from benchmarks.peers import compare, report
from benchmarks.tools import MAX_P_PEERS, PEERS
from engine import RegionflowError

PARTS = ("fixed-p", "max-p", "samplers", "cliques", "rules", "sites")


def main(arguments: Sequence[str] | None = None) -> None:
    names = [peer.name for peer in PEERS] + list(MAX_P_PEERS)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--cases", type=Path, default=CASES, metavar="FILE", help="default: the README's")
    parser.add_argument(
        "--data", type=Path, metavar="FOLDER", help="the maps (default: beside the case file)"
    )
    parser.add_argument("--only", nargs="+", metavar="CASE", help="default: every case")
    parser.add_argument("--peers", nargs="*", choices=names, default=names, help="default: all")
    parser.add_argument("--seeds", type=int, default=5, help="how many random seeds (default: 5)")
    parser.add_argument("--peer-seconds", type=float, default=100, help="a peer's time (default: 100)")
    parser.add_argument("--peer-gigabytes", type=float, default=8, help="a peer's memory (default: 8)")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="default: all")
    parser.add_argument(
        "--splits", type=Path, nargs="+", default=(), metavar="FILE", help="county-split cases"
    )
    parser.add_argument("--sites", type=Path, nargs="+", default=(), metavar="FILE", help="cases of sites")
    options = parser.parse_args(arguments)
    if min(options.seeds, options.peer_seconds, options.peer_gigabytes) <= 0:
        parser.error("--seeds, --peer-seconds and --peer-gigabytes must be above 0")
    if options.data and not options.data.is_dir():
        parser.error(f"--data must name a folder, and {options.data} is none")
    peers = [peer for peer in PEERS if peer.name in options.peers]
    max_p_peers = [name for name in MAX_P_PEERS if name in options.peers]
    try:
        cases = with_maps(read_cases(options.cases, options.only, options.data))
        if not cases:
            parser.exit(2, "No case has its map.\n")
        caps = options.peer_seconds, options.peer_gigabytes
        reports = {
            "fixed-p": lambda: report([compare(case, peers, options.seeds, *caps) for case in cases]),
            "max-p": lambda: max_p.report(cases, max_p_peers, options.seeds, *caps),
            "samplers": lambda: samplers.report(cases, options.seeds),
            "cliques": lambda: cliques.report(cases, options.seeds),
            "rules": lambda: rules.report(cases, options.splits),
            "sites": lambda: sites.report(options.sites, options.seeds, options.peer_seconds),
        }
        for part in options.parts:
            print(reports[part](), end="\n\n", flush=True)
    except RegionflowError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
