"""The flags that say how a file is read, and the reading that follows from them."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from engine.areas import (
    CONTIGUITIES,
    ISLAND_RULES,
    REMOTE_RULES,
    STACKED_RULES,
    Areas,
    ReadOptions,
    read_areas,
)
from engine.cli.dashboard import HOME
from engine.cli.values import arguments_of, names, number, pair
from engine.errors import InputError


def add_reading_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--contiguity", choices=CONTIGUITIES, help="neighbours share a border, or at least a point")
    add("--id-column", metavar="NAME", help="the ids that seeds and links refer to")
    add("--name-column", metavar="NAME", help="the names used in messages")
    add("--join", metavar="TABLE", help="a CSV, Excel or .dbf table to join to the shapes, also zipped")
    add("--on", metavar="KEY", help="the join's key, as A or A,B; SHAPES=TABLE if its names differ")
    add("--sheet", metavar="NAME", help="the table's sheet, or its name in a zip")
    add("--coordinates", metavar="LON,LAT", help="a table's columns of longitude and latitude, or x and y")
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
        "--no-data",
        type=names,
        metavar="CODE,CODE",
        help="codes or words for an empty value, as in --no-data=-9999,Suppressed",
    )
    add(
        "--drop-missing", dest="require", type=names, nargs="?", const=None, metavar="A,B",
        help="set aside rows that are empty in these columns (in --columns, if none is named)",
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


def read_given(given: dict[str, Any]) -> Areas:
    options = arguments_of(ReadOptions, given)
    if options.get("require", ()) is None:
        options["require"] = given["columns"]
    no_join = InputError("--on and --sheet describe a table to join, and there is none. Add --join TABLE.")
    if "on" in options and "join" not in options:
        raise no_join
    paths = [_located(Path(name)) for name in given["files"]]
    areas = read_areas(paths[0] if len(paths) == 1 else paths, **options)
    if "sheet" in options and "join" not in options and areas.layers:
        raise no_join
    return areas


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


def _located(path: Path) -> Path:
    """sample_data/… works from any folder, so that the commands printed for samples do."""
    is_sample = path.parent == Path("sample_data") and not path.exists() and (HOME / path).exists()
    return HOME / path if is_sample else path
