"""The flags. A `dest` is the argument of `read_areas`, `Problem`, `Site` or `Settings` that it sets."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import Field, fields
from importlib.metadata import PackageNotFoundError, version
from inspect import getdoc
from types import UnionType
from typing import Any, NoReturn, get_args

from engine.borders import BORDERS
from engine.cli.reading import add_reading_flags
from engine.cli.rules import add_rule_flags
from engine.cli.select import add_site_flags
from engine.cli.values import names, number, numbers, region_count
from engine.errors import InputError, flag_of
from engine.methods import METHODS, ROUND_SETTINGS, ROUNDS, SERVICE_SETTINGS, SITE_METHODS
from engine.objectives import DISTANCES, OBJECTIVES
from engine.objectives.scaling import SCALES
from engine.samplers import CONTROLS, SAMPLERS, sampler_choices
from engine.settings import Settings

VALUE_TYPES: dict[Any, dict[str, Any]] = {
    int: {"type": int, "metavar": "N"},
    float: {"type": number, "metavar": "X"},
    str: {"metavar": "NAME"},
    Sequence[float]: {"type": numbers, "metavar": "X,X"},
    Sequence[str]: {"type": names, "metavar": "ID,ID"},
    Any: {"metavar": "NAME"},
}
"""How a flag reads each type that a field of `Settings` may have."""
SERVICE_GROUP = "D-Wave (billed; the token comes from DWAVE_API_TOKEN or dwave.conf)"
SAVE_MODEL = "first write the model, in Ocean's format, to this .zip"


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
    commands = parser.add_subparsers(dest="command")
    solve = commands.add_parser(
        "solve",
        help="solve a file",
        description="Split a file's areas into regions. Of each list of choices, the first is the default.",
        epilog="Exit status: 0 a valid map, 1 no valid map, 2 bad input. Ctrl-C keeps the best map so far.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    select = commands.add_parser(
        "select",
        help="choose a site or a corridor in a file",
        description="Choose one connected set of a file's areas, and leave the rest.",
        epilog="Exit status: 0 a valid site, 1 none, 2 bad input. Ctrl-C keeps the best site so far.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    compare = commands.add_parser(
        "compare",
        help="compare samplers on a file",
        description="Run border rounds with each sampler, with the same bits, reads and starts, over several "
        "random seeds.",
        epilog="Exit status: 0 all runs finished, 1 not all, 2 bad input. Ctrl-C keeps the finished runs.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    commands.add_parser(
        "samples",
        help="copy the sample files here",
        description="Copy the sample files into the folder sample_data, inside the current folder. "
        "No file is replaced.",
    )
    for command in (solve, select, compare):
        command.add_argument(
            "files", nargs="+", metavar="FILE", help="a shapefile, zip, GeoJSON, GeoPackage or the like"
        )
    for add_flags in (_comparison_flags, _problem_flags, add_rule_flags, add_reading_flags):
        add_flags(compare)
    for add_flags in (_problem_flags, add_rule_flags, _setting_flags, add_reading_flags):
        add_flags(solve)
    for add_flags in (add_site_flags, _site_setting_flags, add_reading_flags):
        add_flags(select)
    _output_flags(solve, "with its region")
    _output_flags(select, "with whether it is chosen")
    for command in (parser, solve, select, compare):
        command.add_argument(
            "--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, as in tcp://10.0.0.5:8786"
        )
    return parser


def _problem_flags(parser: Parser) -> None:
    add = parser.add_argument_group("regions").add_argument
    add(
        "-p",
        type=region_count,
        metavar="N",
        help="the number of regions, or 'max' for as many as --min-total allows; "
        "without it, as many as the centres or the plan have",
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
    add(
        "--categorical",
        type=names,
        action="extend",
        metavar="A,B",
        help="those of --columns whose numbers are codes for categories; text needs no flag",
    )
    add("--area-weights", metavar="COLUMN", help="count each area by this column, such as people")
    add(
        "--dissimilarity",
        metavar="FILE",
        help="how unlike every two areas are, in place of --columns: a matrix, or rows of from, to, value",
    )
    add("--compactness", type=number, metavar="0..1", help="the weight of long borders (0)")
    add("--border", choices=BORDERS, help="count the neighbour pairs cut, or weigh each by its length")
    add("--seeds", type=names, metavar="ID,ID", help="areas that stay in separate regions")
    add("--centres", metavar="FILE", help="points, such as offices, that each seed and name a region")


def _setting_flags(parser: Parser) -> None:
    """A flag for each field of `Settings`, but the token, which a list of processes would show."""
    general = parser.add_argument_group("method", f"The samplers are {', '.join(SAMPLERS)}.")
    rounds = parser.add_argument_group("border rounds (for --method rounds and --refine)")
    direct = parser.add_argument_group("direct methods")
    service = parser.add_argument_group(SERVICE_GROUP)
    for field in fields(Settings):
        name = field.name
        if name in ("start", "token"):
            continue
        only_direct = all(method.direct for method in METHODS.values() if method.uses(name))
        group = rounds if name in ROUND_SETTINGS else service if name in SERVICE_SETTINGS else general
        (direct if only_direct else group).add_argument(flag_of(name), dest=name, **_flag_for(field))
    add = general.add_argument
    add(
        "--start",
        dest="start_column",
        metavar="COLUMN",
        help="start from the regions in this column, and move freely; to move little, use --stay-close",
    )
    add(
        "--start-labels",
        metavar="1,2,…",
        help="start from these regions, one for each area, or a file of them",
    )
    direct.add_argument("--save-model", metavar="FILE", help=SAVE_MODEL)


def _site_setting_flags(parser: Parser) -> None:
    """A flag for each field of `Settings` that some method reads for a site."""
    general = parser.add_argument_group(
        "method", "The method hybrid, the default, is a search on the CPU alone."
    )
    rounds = parser.add_argument_group("border rounds (for --method rounds)")
    direct = parser.add_argument_group("direct methods")
    service = parser.add_argument_group(SERVICE_GROUP)
    general.add_argument(
        "--method", choices=SITE_METHODS, help="the search, a sampler's rounds, or one whole model"
    )
    for field in fields(Settings):
        name, users = field.name, [method for method in SITE_METHODS.values() if method.uses(field.name)]
        if users and name not in ("method", "anneal", "token"):
            group = rounds if name in ROUND_SETTINGS else service if name in SERVICE_SETTINGS else general
            group = direct if all(method.direct for method in users) else group
            group.add_argument(flag_of(name), dest=name, **_flag_for(field))
    direct.add_argument("--save-model", metavar="FILE", help=SAVE_MODEL)


def _comparison_flags(parser: Parser) -> None:
    add = parser.add_argument_group("comparison").add_argument
    usual = ("annealing", "simulated-qpu", *CONTROLS)
    offered = ", ".join(sampler_choices(ROUNDS, Settings.model))
    add(
        "--samplers",
        type=names,
        default=usual,
        metavar="A,B",
        help=f"any of {offered}, or module:Class for a dimod sampler of your own ({','.join(usual)})",
    )
    add("--random-seeds", type=int, default=10, metavar="N", help="the runs of each sampler (10)")
    add("--random-seed", type=int, metavar="N", help="that of each sampler's first run (1)")
    add(
        "--best-known",
        type=number,
        default=None,
        metavar="X",
        help="the energy that gaps are measured from (the lowest of all runs and of the CPU annealer)",
    )
    add("--target-gap", type=number, default=1.0, metavar="PERCENT", help="the largest gap of a success (1)")
    add("--out", default=None, metavar="FILE", help="write a row for each run to this .csv")
    rounds = parser.add_argument_group("border rounds (the same for all samplers)")
    service = parser.add_argument_group("D-Wave (billed; --max-calls caps the calls of all runs together)")
    for field in fields(Settings):
        if field.name in (*ROUND_SETTINGS, *SERVICE_SETTINGS) and field.name != "token":
            group = rounds if field.name in ROUND_SETTINGS else service
            group.add_argument(flag_of(field.name), dest=field.name, **_flag_for(field))


def _flag_for(field: Field[Any]) -> dict[str, Any]:
    """Its help is the first sentence that the docstring of `Settings` has on it."""
    found = re.search(rf"^ +{field.name}: (.)(.*?)\.\s", getdoc(Settings) or "", re.MULTILINE | re.DOTALL)
    text = "" if found is None else found[1].lower() + found[2].replace("%", "%%")
    if field.type is bool:
        return {"action": "store_false" if field.default else "store_true", "help": text}
    if "choices" in field.metadata:
        return {"choices": field.metadata["choices"], "help": text}
    default = f" ({field.default:g})" if isinstance(field.default, int | float) else ""
    value_type = get_args(field.type)[0] if isinstance(field.type, UnionType) else field.type
    return VALUE_TYPES[value_type] | {"help": text + default}


def _output_flags(parser: Parser, outcome: str) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        default=None,
        metavar="FILE",
        help=f"every input row {outcome}: .csv, .xlsx, .geojson, .gpkg, .shp, .zip; "
        "a report, .html; a picture, .png; or a .regionflow project, for the dashboard",
    )
    add("--wgs84", action="store_true", default=False, help="write --out in WGS 84, as web maps expect")
    add("--save-neighbours", default=None, metavar="FILE", help="write the neighbours as a GAL file")
    add("--json", action="store_true", default=False, help="print the result as one JSON object")


def _version() -> str:
    try:
        return version("regionflow")
    except PackageNotFoundError:
        return "(not installed)"
