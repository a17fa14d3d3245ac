"""A solution as a file: every input row, with the user's own columns, geometry and CRS, plus `region`."""

from engine.areas.attributes.spreadsheet import table_csv
from engine.export.formats import FORMATS, Export, export_bytes
from engine.export.saving import check_target, protect_inputs, save, write_atomically

__all__ = [
    "FORMATS",
    "Export",
    "check_target",
    "export_bytes",
    "protect_inputs",
    "save",
    "table_csv",
    "write_atomically",
]
