"""Read, clean and join a map, and find its neighbours."""

from engine.areas.areas import Areas
from engine.areas.attributes.join import JoinReport
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.limits import LIMITS
from engine.areas.files.sources import MAP_SUFFIXES, TABLE_SUFFIXES
from engine.areas.neighbours.gal import write_gal
from engine.areas.options import File, ReadOptions
from engine.areas.reading import read_areas

__all__ = [
    "LIMITS",
    "MAP_SUFFIXES",
    "TABLE_SUFFIXES",
    "Areas",
    "ChoiceNeeded",
    "File",
    "JoinReport",
    "ReadOptions",
    "read_areas",
    "write_gal",
]
