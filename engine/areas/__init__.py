"""Read, clean and join a map, and find its neighbours."""

from engine.areas.areas import Areas
from engine.areas.choice import ChoiceNeeded
from engine.areas.gal import write_gal
from engine.areas.join import JoinReport
from engine.areas.limits import LIMITS
from engine.areas.options import File, ReadOptions
from engine.areas.reading import read_areas
from engine.areas.sources import MAP_SUFFIXES, TABLE_SUFFIXES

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
