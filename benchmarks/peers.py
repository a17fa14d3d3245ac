"""regionflow beside pygeoda and spopt: `python -m benchmarks.peers`. It prints Markdown tables."""

import argparse
import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.capped import GIGABYTE, Outcome, run_capped
from benchmarks.cases import SAMPLES, Case, read_cases
from benchmarks.ours import Runs, prepare_reading, prepare_runs
from benchmarks.tools import PEERS, Peer, prepare_peer
from engine import RegionflowError
from engine.objectives import OBJECTIVES


@dataclass(frozen=True)
class PeerRun:
    peer: Peer
    scores: dict[str, float] | None
    seconds: float
    failure: str


@dataclass(frozen=True)
class Comparison:
    case: Case
    n: int
    reading_seconds: float
    peak_bytes: int
    ours: Runs
    peers: list[PeerRun]

    def reference(self, objective: str) -> float:
        """The case's best known value, or else the lowest of this run."""
        found = [*self.ours.values[objective], *(run.scores[objective] for run in self.peers if run.scores)]
        return self.case.best_known.get(objective, min(found))

    def gap(self, objective: str, value: float) -> str:
        reference = self.reference(objective)
        return f"{round(value / reference - 1, 4) + 0.0:+.2%}" if reference else f"{value:+g}"


def compare(case: Case, peers: Sequence[Peer], seeds: int, seconds: float, gigabytes: float) -> Comparison:
    reading = _required(run_capped(prepare_reading, case), case)
    instance, runs = reading.result, []
    for peer in peers:
        print(f"{case.name}: {peer.name}", file=sys.stderr)
        outcome = run_capped(prepare_peer, peer.name, instance, seconds=seconds, gigabytes=gigabytes)
        scores = None if outcome.failure else instance.score(outcome.result)
        failure = outcome.failure or ("" if scores else f"not {case.p} contiguous regions")
        runs.append(PeerRun(peer, scores, outcome.seconds, failure))
    print(f"{case.name}: regionflow", file=sys.stderr)
    targets = [(run.peer.objective, run.scores[run.peer.objective]) for run in runs if run.scores]
    ours = _required(run_capped(prepare_runs, case, seeds, targets), case)
    return Comparison(case, len(instance.values), reading.seconds, ours.peak_bytes, ours.result, runs)


def _required(outcome: Outcome, case: Case) -> Outcome:
    if outcome.failure:
        raise RegionflowError(f"The case '{case.name}' {outcome.failure}")
    return outcome


def report(comparisons: Sequence[Comparison]) -> str:
    quality = table(
        ["case", "objective", "reference", "our best", "median gap", "worst gap", "best peer", "its gap"],
        (_quality_row(comparison, objective) for comparison in comparisons for objective in OBJECTIVES),
    )
    speed = table(
        ["case", "peer", "pairwise gap", "variance gap", "its time", "our time to match", "ratio"],
        (_peer_row(comparison, run) for comparison in comparisons for run in comparison.peers),
    )
    cost = table(
        ["case", "areas", "p", "time limit", "longest solve", "reading", "peak memory"],
        map(_cost_row, comparisons),
    )
    return "\n\n".join([quality, speed, cost])


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _quality_row(comparison: Comparison, objective: str) -> list[str]:
    values = comparison.ours.values[objective]
    rivals = [(run.scores[objective], run.peer.name) for run in comparison.peers if run.scores]
    return [
        comparison.case.name,
        objective,
        f"{comparison.reference(objective):,.2f}",
        f"{min(values):,.2f}",
        comparison.gap(objective, median(values)),
        comparison.gap(objective, max(values)),
        *([min(rivals)[1], comparison.gap(objective, min(rivals)[0])] if rivals else ["none", ""]),
    ]


def _peer_row(comparison: Comparison, run: PeerRun) -> list[str]:
    names, objective = [comparison.case.name, run.peer.name], run.peer.objective
    if not run.scores:
        return [*names, run.failure, "", "", "", ""]
    gaps = [comparison.gap(name, run.scores[name]) for name in OBJECTIVES]
    ours = median(comparison.ours.seconds_to_match[objective, run.scores[objective]])
    matched = (
        [duration(ours), f"{float(f'{ours / run.seconds:.2g}'):g}"] if ours < math.inf else ["never", ""]
    )
    return [*names, *gaps, duration(run.seconds), *matched]


def _cost_row(comparison: Comparison) -> list[str]:
    return [
        comparison.case.name,
        f"{comparison.n:,}",
        str(comparison.case.p),
        f"{comparison.ours.time_limit:g} s",
        f"{comparison.ours.longest_seconds:.2f} s",
        duration(comparison.reading_seconds),
        f"{comparison.peak_bytes / GIGABYTE:.2f} GB",
    ]


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.{0 if seconds >= 0.1 else 1}f} ms"


def main(arguments: Sequence[str] | None = None) -> None:
    names = [peer.name for peer in PEERS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("--cases", type=Path, default=SAMPLES, metavar="FILE", help="default: the samples")
    parser.add_argument("--only", nargs="+", metavar="CASE", help="default: every case")
    parser.add_argument("--peers", nargs="*", choices=names, default=names, help="default: all")
    parser.add_argument("--seeds", type=int, default=5, help="how many random seeds (default: 5)")
    parser.add_argument("--peer-seconds", type=float, default=100, help="a peer's time (default: 100)")
    parser.add_argument("--peer-gigabytes", type=float, default=8, help="a peer's memory (default: 8)")
    options = parser.parse_args(arguments)
    if min(options.seeds, options.peer_seconds, options.peer_gigabytes) <= 0:
        parser.error("--seeds, --peer-seconds and --peer-gigabytes must be above 0")
    peers = [peer for peer in PEERS if peer.name in options.peers]
    try:
        cases = read_cases(options.cases, options.only)
        caps = options.peer_seconds, options.peer_gigabytes
        print(report([compare(case, peers, options.seeds, *caps) for case in cases]))
    except RegionflowError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
