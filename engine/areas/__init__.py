"""Read, clean and join a map, and find its neighbours.

Each module imports only from those after it: reading, areas, assembly, cache, neighbours, attributes,
options, files, geometry, keys, then wording and choice.
"""

from engine.areas.areas import Areas, write_gal
from engine.areas.attributes.join import JoinReport
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.limits import LIMITS
from engine.areas.files.sources import MAP_SUFFIXES, TABLE_SUFFIXES, File
from engine.areas.geometry.shapes import dissolve
from engine.areas.options import CONTIGUITIES, ISLAND_RULES, ReadOptions
from engine.areas.reading import read_areas

__all__ = [
    "CONTIGUITIES",
    "ISLAND_RULES",
    "LIMITS",
    "MAP_SUFFIXES",
    "TABLE_SUFFIXES",
    "Areas",
    "ChoiceNeeded",
    "File",
    "JoinReport",
    "ReadOptions",
    "dissolve",
    "read_areas",
    "write_gal",
]
