"""The flags. Each one's `dest` is the argument of `read_areas`, `Problem` or `Settings` that it sets."""

import argparse
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NoReturn

from engine.borders import BORDERS
from engine.cli.output import add_output_flags
from engine.cli.reading import add_reading_flags
from engine.cli.values import column_and_number, names, number, numbers, region_count
from engine.errors import InputError
from engine.methods import METHODS
from engine.objectives import DISTANCES, OBJECTIVES
from engine.objectives.scaling import SCALES
from engine.samplers import SAMPLERS
from engine.settings import EFFORTS, MODELS, SEED_SOURCES


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def build_parser() -> Parser:
    parser = Parser(
        prog="regionflow",
        description="Split a map into contiguous, alike regions. With no command, start the dashboard.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"regionflow {_version()}")
    parser.add_argument(
        "--port", type=int, metavar="N", help="the dashboard's port (8501, or the next free one)"
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (127.0.0.1); there is no login"
    )
    parser.add_argument(
        "--no-autosave", action="store_true", help="keep the dashboard's work in memory only, until a reload"
    )
    solve = parser.add_subparsers(dest="command").add_parser(
        "solve",
        help="solve a file",
        description="Split a file's areas into regions. Of each list of choices, the first is the default.",
        epilog="Exit status: 0 a valid map, 1 no valid map, 2 bad input. Ctrl-C keeps the best map so far.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    solve.add_argument(
        "files", nargs="+", metavar="FILE", help="a shapefile, zip, GeoJSON, GeoPackage or the like"
    )
    for add_group in (
        _problem_flags,
        _method_flags,
        _round_flags,
        _direct_flags,
        _dwave_flags,
        add_reading_flags,
        add_output_flags,
    ):
        add_group(solve)
    return parser


def _problem_flags(parser: Parser) -> None:
    add = parser.add_argument_group("regions").add_argument
    add(
        "-p",
        type=region_count,
        required=True,
        metavar="N",
        help="the number of regions, or 'max' for as many as --min-total allows",
    )
    add(
        "--columns",
        type=names,
        metavar="A,B",
        help="the columns in which regions should be alike; with none, the least border within the bounds",
    )
    add("--objective", choices=OBJECTIVES, help="distances over pairs in a region, or the sum of squares")
    add("--distance", choices=DISTANCES, help="for the pairwise objective")
    add(
        "--scale",
        choices=SCALES,
        help="z-scores, 0 to 1, ranks (against outliers and skew), or the values as they are",
    )
    add("--column-weights", type=numbers, metavar="W,W", help="one for each column (1 each)")
    add("--compactness", type=number, metavar="0..1", help="the weight of long borders (0)")
    add("--border", choices=BORDERS, help="count the neighbour pairs cut, or weigh each by its length")
    add("--seeds", type=names, metavar="ID,ID", help="areas that stay in separate regions")
    repeated: dict[str, Any] = {"type": column_and_number, "action": "append"}
    add(
        "--min-total",
        **repeated,
        metavar="COLUMN=VALUE",
        help="each region's least total; 'areas' counts areas",
    )
    add("--max-total", **repeated, metavar="COLUMN=VALUE", help="each region's greatest total")
    add("--balance", **repeated, metavar="COLUMN=PERCENT", help="totals within this much of an equal share")


def _method_flags(parser: Parser) -> None:
    add = parser.add_argument_group("method").add_argument
    add("--method", choices=METHODS, help="the hybrid pipeline, or one model of the whole map")
    add("--sampler", metavar="NAME", help=f"{', '.join(SAMPLERS)}; the default suits the model")
    add("--random-seed", type=int, metavar="N", help="the same one gives the same map (1)")
    add("--time-limit", type=number, metavar="SECONDS", help="end on time, instead of counting steps")
    add(
        "--no-anneal",
        dest="anneal",
        action="store_false",
        help="sampler only: border rounds across levels, with no CPU annealer",
    )
    add("--effort", choices=EFFORTS, help="how long the annealer searches with no time limit")
    add("--prove", action="store_true", help="try to prove the map the best, by branch and bound")
    add("--start", dest="start_column", metavar="COLUMN", help="start from the regions in this column")
    add(
        "--start-labels",
        metavar="1,2,…",
        help="start from these regions, one for each area, or a file of them",
    )
    add("--lock", dest="locked", type=names, metavar="ID,ID", help="areas that keep their starting region")


def _round_flags(parser: Parser) -> None:
    add = parser.add_argument_group("border rounds (for --no-anneal and --refine)").add_argument
    add("--rounds", type=int, metavar="N", help="calls to the sampler (automatic)")
    add("--round-bits", type=int, metavar="N", help="the most variables in one call (automatic)")
    add("--round-weight", type=number, metavar="LAMBDA", help="the weight of contiguity (automatic)")


def _direct_flags(parser: Parser) -> None:
    add = parser.add_argument_group("direct methods").add_argument
    add("--model", choices=MODELS, help="how contiguity is written")
    add("--reads", type=int, metavar="N", help="samples to draw (20)")
    add("--weights", type=numbers, metavar="L1,L2,L3,L4", help="the four penalty weights (automatic)")
    add("--flow-bound", type=int, metavar="M", help="the most flow on an arc (areas minus regions)")
    add("--seed-source", choices=SEED_SOURCES, help="where the seeds that you do not give come from")
    add("--blocks", type=int, metavar="N", help="merge the areas into N blocks, so that any map fits")
    add("--refine", action="store_true", help="pass the best valid read through border rounds")
    add("--save-model", metavar="FILE", help="first write the model, in Ocean's format, to this .zip")


def _dwave_flags(parser: Parser) -> None:
    add = parser.add_argument_group(
        "D-Wave (billed; the token comes from DWAVE_API_TOKEN or dwave.conf)"
    ).add_argument
    add("--solver", metavar="NAME", help="a solver of the service (the first that fits)")
    add("--chain-strength", type=number, metavar="X", help="for a QPU, real or simulated (automatic)")
    add("--noise", type=number, metavar="X", help="on the simulated QPU's scaled coefficients (0.01)")
    add("--problem-id", metavar="ID", help="fetch this earlier job's answer, and send no new one")
    add("--max-calls", type=int, metavar="N", help="the hybrid pipeline's cap on calls (20)")
    add("--service-timeout", type=number, metavar="SECONDS", help="the longest wait for an answer (120)")


def _version() -> str:
    try:
        return version("regionflow")
    except PackageNotFoundError:
        return "(not installed)"
