"""Read, clean and join a map, and find its neighbours.

Each module imports only from those after it: reading, areas, assembly, cache, points, rates,
neighbours, joining, attributes, options, files, geometry, keys, then wording and choice.
"""

from engine.areas.areas import Areas, edited_columns, filter_values, table_view, write_gal
from engine.areas.attributes.packed import TABLE_SUFFIXES
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.archive import is_project
from engine.areas.files.limits import LIMITS
from engine.areas.files.sources import MAP_SUFFIXES, PART_SUFFIXES, File
from engine.areas.geometry.measures import total_bounds
from engine.areas.geometry.shapes import dissolve
from engine.areas.joining.beside import tables_among
from engine.areas.joining.format_1 import format_1_guesses
from engine.areas.joining.report import JoinReport
from engine.areas.neighbours.gal import NEIGHBOUR_SUFFIXES
from engine.areas.options import (
    BRACKET_RULES,
    COMBINE_RULES,
    CONTIGUITIES,
    FILE_OPTIONS,
    ISLAND_RULES,
    REMOTE_RULES,
    STACKED_RULES,
    ReadOptions,
    Table,
    has_sheets,
)
from engine.areas.reading import read_areas

__all__ = [
    "BRACKET_RULES",
    "COMBINE_RULES",
    "CONTIGUITIES",
    "FILE_OPTIONS",
    "ISLAND_RULES",
    "LIMITS",
    "MAP_SUFFIXES",
    "NEIGHBOUR_SUFFIXES",
    "PART_SUFFIXES",
    "REMOTE_RULES",
    "STACKED_RULES",
    "TABLE_SUFFIXES",
    "Areas",
    "ChoiceNeeded",
    "File",
    "JoinReport",
    "ReadOptions",
    "Table",
    "dissolve",
    "edited_columns",
    "filter_values",
    "format_1_guesses",
    "has_sheets",
    "is_project",
    "read_areas",
    "table_view",
    "tables_among",
    "total_bounds",
    "write_gal",
]
