"""The flags that say what is written, and the writing."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from engine import export
from engine.areas import Areas, write_gal
from engine.errors import InputError
from engine.solution import Solution


def add_output_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        default=None,
        metavar="FILE",
        help="every input row with its region: .csv, .xlsx, .geojson, .gpkg, .shp, .zip; "
        "or a .regionflow project, for the dashboard",
    )
    add("--wgs84", action="store_true", default=False, help="write --out in WGS 84, as web maps expect")
    add("--save-neighbours", default=None, metavar="FILE", help="write the neighbours as a GAL file")
    add("--json", action="store_true", default=False, help="print the result as one JSON object")


def check_output(areas: Areas, arguments: Namespace) -> None:
    """Refuse a target before the solve, so that no work is lost."""
    if arguments.out:
        export.check_target(areas, arguments.out)


def save_neighbours(areas: Areas, arguments: Namespace) -> None:
    if arguments.save_neighbours:
        if arguments.out and Path(arguments.out).resolve() == Path(arguments.save_neighbours).resolve():
            raise InputError("--out and --save-neighbours name the same file. Give each its own.")
        export.protect_inputs(areas, arguments.save_neighbours)
        export.write_atomically(arguments.save_neighbours, write_gal(areas))


def save_solution(solution: Solution, arguments: Namespace) -> Sequence[str]:
    """Returns the export's notices."""
    return export.save(solution, arguments.out, wgs84=arguments.wgs84) if arguments.out else ()
