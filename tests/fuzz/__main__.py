"""Run the targets under a memory cap, and keep each input that raises anything but `InputError`."""

import argparse
import faulthandler
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from engine import InputError
from tests.fuzz.targets import TARGETS

MEMORY_BYTES = 4 * 2**30
SECONDS_FOR_ONE = 30


class Endless(BaseException):
    """Not an `Exception`, so that no reader can take it for damage."""


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(TARGETS)} (all)")
    parser.add_argument("--seconds", type=float, default=120, help="CPU time for each target (120)")
    parser.add_argument("--cases", type=int, default=10**9, help="the most inputs for each target")
    parser.add_argument("--random-seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="the folder for failing inputs (a new temporary one)")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(sorted(unknown))}")
    folder = arguments.keep or Path(tempfile.mkdtemp(prefix="regionflow-fuzz-"))
    folder.mkdir(parents=True, exist_ok=True)
    print(f"Failing inputs go to {folder}. After a crash, its cause is the file 'latest'.", flush=True)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    faulthandler.enable()
    signal.signal(signal.SIGPROF, _give_up)
    warnings.simplefilter("ignore")
    return int(sum(fuzz(name, arguments, folder) for name in arguments.targets or TARGETS) > 0)


def fuzz(name, arguments, folder):
    """How many distinct places raised a wrong error."""
    target = TARGETS[name]
    seeds = target.seeds()
    for seed in seeds:
        target.read(seed)
    places, cases, accepted, end = set(), 0, 0, time.process_time() + arguments.seconds
    while cases < arguments.cases and time.process_time() < end:
        rng = random.Random(f"{arguments.random_seed} {name} {cases}")
        data = rng.choice(seeds)
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = rng.choice(target.mutations)(data, rng)
        (folder / "latest").write_bytes(data)
        outcome = attempt(target, data)
        accepted += outcome is None
        if outcome and not isinstance(outcome, InputError) and (place := _place(outcome)) not in places:
            places.add(place)
            (folder / f"{name}-{cases}").write_bytes(data)
            print(f"FAILED {name}-{cases}: {place}: {ascii(str(outcome))[:200]}", flush=True)
        cases += 1
    print(f"{name}: {cases} inputs, {accepted} accepted, {len(places)} faults", flush=True)
    return len(places)


def attempt(target, data):
    """What reading raised, or None."""
    signal.setitimer(signal.ITIMER_PROF, SECONDS_FOR_ONE)
    try:
        target.read(data)
    except (Exception, Endless) as error:
        return error
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def _give_up(*_):
    raise Endless(f"no end after {SECONDS_FOR_ONE} s of CPU time")


def _place(error):
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((frame for frame in reversed(frames) if "engine" in Path(frame.filename).parts), frames[-1])
    return f"{type(error).__name__} in {Path(frame.filename).name}:{frame.lineno}"


if __name__ == "__main__":
    sys.exit(main())
