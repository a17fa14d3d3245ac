"""The flags. Each one's `dest` is the argument of `read_areas`, `Problem` or `Settings` that it sets."""

import argparse
import csv
import math
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NoReturn

from engine.areas import CONTIGUITIES, ISLAND_RULES
from engine.errors import InputError
from engine.methods import METHODS
from engine.objectives import DISTANCES, OBJECTIVES
from engine.problem import SCALES
from engine.samplers import SAMPLERS
from engine.settings import MODELS, SEED_SOURCES


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def names(text: str) -> tuple[str, ...]:
    """A list with commas between. Double quotes protect an entry that holds one."""
    return tuple(name for name in next(csv.reader([text], skipinitialspace=True), []) if name.strip())


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is no number; write one such as 2.5")
    return value


def numbers(text: str) -> tuple[float, ...]:
    return tuple(number(part) for part in names(text))


def pair(text: str) -> tuple[str, ...]:
    if len(names(text)) != 2:
        raise argparse.ArgumentTypeError(f"'{text}' is no pair of areas; write two ids with a comma between")
    return names(text)


def column_and_number(text: str) -> tuple[str, float]:
    column, _, value = text.rpartition("=")
    if not column:
        raise argparse.ArgumentTypeError(f"'{text}' needs a column and a number, such as population=50000")
    return column, number(value.removesuffix("%"))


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
        _direct_flags,
        _dwave_flags,
        _reading_flags,
        _output_flags,
    ):
        add_group(solve)
    return parser


def _problem_flags(parser: Parser) -> None:
    add = parser.add_argument_group("regions").add_argument
    add("-p", type=int, required=True, metavar="N", help="the number of regions")
    add(
        "--columns",
        type=names,
        required=True,
        metavar="A,B",
        help="the columns in which regions should be alike",
    )
    add("--objective", choices=OBJECTIVES, help="distances over pairs in a region, or the sum of squares")
    add("--distance", choices=DISTANCES, help="for the pairwise objective")
    add("--scale", choices=SCALES, help="z-scores, 0 to 1, or the values as they are")
    add("--column-weights", type=numbers, metavar="W,W", help="one for each column (1 each)")
    add("--compactness", type=number, metavar="0..1", help="the weight of long borders (0)")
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
        help="leave out the hybrid pipeline's CPU annealer",
    )
    add("--start", dest="start_column", metavar="COLUMN", help="start from the regions in this column")
    add(
        "--start-labels",
        metavar="1,2,…",
        help="start from these regions, one for each area, or a file of them",
    )
    add("--lock", dest="locked", type=names, metavar="ID,ID", help="areas that keep their starting region")


def _direct_flags(parser: Parser) -> None:
    add = parser.add_argument_group("qubo and dqm").add_argument
    add("--model", choices=MODELS, help="how contiguity is written")
    add("--reads", type=int, metavar="N", help="samples to draw (20)")
    add("--weights", type=numbers, metavar="L1,L2,L3,L4", help="the four penalty weights (automatic)")
    add("--flow-bound", type=int, metavar="M", help="the most flow on an arc (areas minus regions)")
    add("--seed-source", choices=SEED_SOURCES, help="where the seeds that you do not give come from")


def _dwave_flags(parser: Parser) -> None:
    add = parser.add_argument_group(
        "D-Wave (billed; the token comes from DWAVE_API_TOKEN or dwave.conf)"
    ).add_argument
    add("--solver", metavar="NAME", help="a solver of the service (the first that fits)")
    add("--chain-strength", type=number, metavar="X", help="for a QPU (automatic)")
    add("--max-calls", type=int, metavar="N", help="the hybrid pipeline's cap on calls (20)")
    add("--service-timeout", type=number, metavar="SECONDS", help="the longest wait for an answer (120)")


def _reading_flags(parser: Parser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--contiguity", choices=CONTIGUITIES, help="neighbours share a border, or at least a point")
    add("--id-column", metavar="NAME", help="the ids that seeds and links refer to")
    add("--name-column", metavar="NAME", help="the names used in messages")
    add("--join", metavar="TABLE", help="a CSV or Excel table to join to the shapes")
    add("--on", metavar="KEY", help="the join's key; SHAPES=TABLE if its two names differ")
    add("--sheet", metavar="NAME", help="the table's sheet")
    add("--layer", metavar="NAME", help="the layer, in a file that has several")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1252 (guessed)")
    add("--crs", metavar="CODE", help="the coordinate system, such as EPSG:4326")
    add(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the decimal mark, . or , where a number reads both ways",
    )
    add(
        "--no-data", type=numbers, metavar="CODE,CODE", help="codes for an empty value, as in --no-data=-9999"
    )
    add(
        "--drop-missing", dest="require", type=names, nargs="?", const=None, metavar="A,B",
        help="set aside rows that are empty in these columns (in --columns, if none is named)",
    )  # fmt: skip
    add(
        "--islands",
        choices=ISLAND_RULES,
        help="link connected components, keep them apart, or set them aside",
    )
    add("--tolerance", type=number, metavar="WIDTH", help="gaps up to this wide count as borders (automatic)")
    add("--neighbours", metavar="FILE", help="a GAL file to use instead of the geometry")
    add(
        "--add-link",
        dest="add_links",
        type=pair,
        action="append",
        metavar="ID,ID",
        help="make two areas neighbours",
    )
    add(
        "--remove-link",
        dest="remove_links",
        type=pair,
        action="append",
        metavar="ID,ID",
        help="part two neighbours",
    )


def _output_flags(parser: Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        default=None,
        metavar="FILE",
        help="every input row with its region: .csv, .xlsx, .geojson, .gpkg, .shp, .zip",
    )
    add("--save-neighbours", default=None, metavar="FILE", help="write the neighbours as a GAL file")
    add("--json", action="store_true", default=False, help="print the result as one JSON object")


def _version() -> str:
    try:
        return version("regionflow")
    except PackageNotFoundError:
        return "(not installed)"
