"""The flags that say how a file is read, and the reading that follows from them."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from functools import partial
from pathlib import Path
from typing import Any

from engine.areas import (
    BRACKET_RULES,
    COMBINE_RULES,
    CONTIGUITIES,
    ISLAND_RULES,
    REMOTE_RULES,
    STACKED_RULES,
    Areas,
    ReadOptions,
    Table,
    read_areas,
)
from engine.cli.samples import located
from engine.cli.values import InOrder, arguments_of, names, number, pair
from engine.errors import InputError

AUTO = "auto"
_FILES_HELP = (
    "A flag after --join is that table's, and one before the first --join is the map's. With one table, a "
    f"flag that is given once may stand anywhere. The value {AUTO} is the same as no flag."
)


def add_reading_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--contiguity", choices=CONTIGUITIES, help="neighbours share a border, or at least a point")
    add("--id-column", metavar="NAME", help="the ids that seeds and links refer to")
    add("--name-column", metavar="NAME", help="the names used in messages")
    add(
        "--dissolve",
        metavar="COLUMN",
        help="merge the rows of the map that have the same value into one area",
    )
    add("--coordinates", metavar="LON,LAT", help="a table's columns of longitude and latitude, or x and y")
    add("--layer", metavar="NAME", help="the layer, in a file that has several")
    add("--crs", metavar="CODE", help="the coordinate system, such as EPSG:4326")
    add(
        "--no-data",
        type=names,
        metavar="CODE,CODE",
        help="codes or words for an empty value, as in --no-data=-9999,Suppressed",
    )
    add(
        "--drop-missing", dest="require", type=names, nargs="?", const=None, metavar="A,B",
        help="set aside rows that are empty in these columns (with none, those that are solved on)",
    )  # fmt: skip
    add(
        "--where", type=_filter, action="append", metavar="COLUMN=VALUE,VALUE",
        help="keep the rows with these values, and set the others aside (repeatable)",
    )  # fmt: skip
    add(
        "--rate", dest="rates", type=_rate, action="append", metavar="NAME=NUMERATOR/DENOMINATOR",
        help="add a column that is one column over another (repeatable)",
    )  # fmt: skip
    add("--stacked", choices=STACKED_RULES, help="for rows that cover other areas or repeat a shape")
    add("--remote-parts", choices=REMOTE_RULES, help="for neighbours that only a remote part joins")
    add(
        "--islands",
        choices=ISLAND_RULES,
        help="link connected components, keep them apart, or set them aside",
    )
    add("--tolerance", type=number, metavar="WIDTH", help="gaps up to this wide count as borders (automatic)")
    add(
        "--neighbours", metavar="FILE", help="a GAL, GWT or networkx JSON file to use instead of the geometry"
    )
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
    add = partial(
        parser.add_argument_group("each file", _FILES_HELP).add_argument, action=InOrder, const="file_flags"
    )
    add("--join", metavar="TABLE", help="a CSV, Excel or .dbf table to join, also zipped (repeatable)")
    add("--on", metavar="KEY", help="the join's key, as A or A,B; SHAPES=TABLE if its names differ")
    add("--sheet", metavar="NAME", help="the table's sheet, or its name in a zip")
    add(
        "--header-rows",
        metavar="ROWS",
        help="the rows that name the columns, as 3 or 3-4; 0 for none (guessed)",
    )
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1252 (guessed)")
    add(
        "--decimal",
        choices=(".", ",", AUTO),
        metavar="MARK",
        help="the decimal mark, . or , where a number reads both ways",
    )
    add("--brackets", choices=(*BRACKET_RULES, AUTO), help="whether (5800) is negative, or has a flag")
    add("--combine", choices=(*COMBINE_RULES, AUTO), help="for the numbers in several rows of one area")


def read_given(given: dict[str, Any]) -> Areas:
    options = arguments_of(ReadOptions, given) | _file_options(given.get("file_flags", []))
    if options.get("require", ()) is None:
        options["require"] = given.get("columns", ())
    no_join = InputError("--on and --sheet describe a table to join, and there is none. Add --join TABLE.")
    if "on" in options and "join" not in options:
        raise no_join
    if options.get("combine") and not options.keys() & {"dissolve", "join"}:
        raise InputError("--combine has no rows to combine. Add --join TABLE or --dissolve COLUMN.")
    paths = [located(Path(name)) for name in given["files"]]
    areas = read_areas(paths[0] if len(paths) == 1 else paths, **options)
    if "sheet" in options and "join" not in options and areas.layers:
        raise no_join
    return areas


def _file_options(flags: list[tuple[str, str]]) -> dict[str, Any]:
    """The arguments of `read_areas` that the flags of each file stand for."""
    files: list[dict[str, Any]] = [{}]
    for name, value in flags:
        if name == "join":
            files.append({"file": located(Path(value))})
        else:
            files[-1][name] = None if value == AUTO and name != "on" else value
    own, *tables = files
    if len(tables) == 1 and not own.keys() & {*tables[0], "header_rows"}:
        return own | {"join" if name == "file" else name: value for name, value in tables[0].items()}
    return own | ({"join": [Table(**table) for table in tables]} if tables else {})


def _filter(text: str) -> tuple[str, tuple[str, ...]]:
    """Double quotes protect a column that holds an equals sign, and a value that holds a comma."""
    parts = re.fullmatch(r'(?:"((?:[^"]|"")+)"|([^=]+))=(.+)', text, re.DOTALL)
    if parts is None:
        raise ArgumentTypeError(f"'{text}' needs a column and its values, such as year=2020")
    return parts[2] or parts[1].replace('""', '"'), names(parts[3]) or ("",)


def _rate(text: str) -> tuple[str, str]:
    name, _, formula = text.partition("=")
    if not name or "/" not in formula:
        raise ArgumentTypeError(f"'{text}' needs a name and two columns, such as rate=deaths/population")
    return name, formula
