"""One reading of a map as members of a project, and back."""

import io
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from engine.areas import Areas, File, ReadOptions, Table, restoring
from engine.areas.attributes.spreadsheet import table_csv
from engine.areas.keys import attribute_names
from engine.areas.restoring import SAVED, Snapshot
from engine.common.arrays import Floats
from engine.common.notice import Notice
from engine.errors import InputError
from engine.project.differences import as_saved_notice, differences, other_numbers, refusal
from engine.project.members import Reader, Writer, storable
from engine.project.schema import (
    DAMAGED,
    SavedNotice,
    SavedOptions,
    SavedReading,
    require,
    select_keys,
    table_rows,
    whole_numbers,
)

KINDS = ("polygons", "points", "no shapes")


def files_of(areas: Areas) -> tuple[File, ...]:
    """The map's files. One that was given in Python becomes GeoParquet, or CSV if it has no shapes."""
    frame = restoring.given_frame(areas)
    if frame is None:
        return areas.files
    columns = pd.DataFrame({name: storable(frame[name]) for name in attribute_names(frame)}, frame.index)
    if frame.geometry.isna().all():
        return (File("table.csv", table_csv(columns)),)
    stream = io.BytesIO()
    gpd.GeoDataFrame(columns, geometry=frame.geometry).to_parquet(stream)
    return (File("map.parquet", stream.getvalue()),)


def options_from_json(values: SavedOptions, reader: Reader) -> ReadOptions:
    given = select_keys(SavedOptions, values)
    # Never a bare string, which would be taken for a path on this computer.
    for name in ("join", "neighbours"):
        saved = given.get(name)
        if isinstance(saved, list):
            given[name] = tuple(Table(**table | {"file": reader.file(table["file"])}) for table in saved)
        elif saved is not None:
            given[name] = reader.file(saved)
    return ReadOptions(**given)


def _options_to_json(options: ReadOptions | Table, writer: Writer) -> dict[str, Any]:
    values: dict[str, Any] = {
        k: writer.file(v) if isinstance(v, File) else v for k, v in vars(options).items()
    }
    if isinstance(values.get("join"), tuple):
        values["join"] = [_options_to_json(table, writer) for table in values["join"]]
    return values


def reading_to_json(areas: Areas, columns: Sequence[str], writer: Writer) -> SavedReading:
    """`columns` are those that runs were solved on."""
    saved = restoring.snapshot_of(areas, columns)
    geometry = saved.table.geometry.to_numpy()
    reshaped = np.flatnonzero(~shapely.equals_identical(geometry[saved.rows], saved.shapes))
    return {
        "files": [writer.file(file) for file in files_of(areas)],
        "options": _options_to_json(areas.options, writer),
        "table": writer.table(pd.DataFrame(saved.table[attribute_names(saved.table)])),
        "geometry": writer.shapes(geometry),
        "table_crs": _crs_text(saved.table.crs),
        "edited": list(saved.edited),
        "kind": saved.kind,
        "rows": writer.array(saved.rows),
        "area_of_row": writer.array(saved.area_of_row),
        "located": writer.array(saved.located),
        "coordinate_columns": list(saved.coordinate_columns),
        "reshaped": writer.array(reshaped),
        "shapes": writer.shapes(saved.shapes[reshaped]),
        "crs": _crs_text(saved.crs),
        "pairs": writer.array(saved.pairs),
        "links": writer.array(saved.links),
        "identities": writer.table(saved.identities),
        "id_column": saved.id_column,
        "name_column": saved.name_column,
        "keys": list(saved.keys),
        "origins": dict(saved.origins),
        "point_columns": list(saved.point_columns),
        "descriptions": dict(saved.descriptions),
        "numbers": {name: writer.array(values) for name, values in saved.numbers.items()},
        "notices": [notice_to_json(notice) for notice in saved.notices],
    }


def reading_from_json(
    values: SavedReading, reader: Reader, paths: Sequence[Path], earlier: Sequence[Areas]
) -> Areas:
    """The saved areas, with a notice if today's reader gives others. `earlier` readings spare it steps."""
    saved, options = _snapshot(values, reader), options_from_json(values["options"], reader)
    require(values["files"] and set(saved.origins.values()) <= set(range(len(options.tables))))
    source = restoring.source_of([reader.file(entry) for entry in values["files"]], paths, saved)
    like = next((areas for areas in reversed(earlier) if areas.files == source.files), None)
    today: Areas | None = None
    try:
        today = restoring.read_again(source, options, like)
    except InputError as error:
        found = [refusal(error)]
    except Exception:  # The saved reading needs nothing of the reader, so a fault there must not cost it.
        logging.getLogger(__name__).exception("A project's files could not be read again")
        found = ["the reader would fail, through a fault in regionflow"]
    else:
        found = differences(saved, today)
    if today is None or found:
        areas = restoring.restored(saved, source, options, today)
    else:
        areas = restoring.with_notices(today, [notice for notice in saved.notices if notice.kind == SAVED])
    on_numbers = {name: other_numbers(areas, name, numbers) for name, numbers in saved.numbers.items()}
    areas = restoring.with_numbers(areas, {n: saved.numbers[n] for n, other in on_numbers.items() if other})
    found += [clause for clauses in on_numbers.values() for clause in clauses]
    return restoring.with_notices(areas, as_saved_notice(list(dict.fromkeys(found))))


def area_values(reader: Reader, member: str, n: int) -> Floats:
    """A member that holds `n` numbers, some of which may be NaN."""
    values = reader.array(member)
    require(values.shape == (n,) and values.dtype == float and not np.isinf(values).any())
    return values


def _snapshot(values: SavedReading, reader: Reader) -> Snapshot:
    geometry, identities = reader.shapes(values["geometry"]), reader.table(values["identities"])
    attributes = reader.table(values["table"])
    require(len(identities) == len(geometry) and list(identities) == ["id", "name", "typed"])
    require(all(pd.api.types.is_string_dtype(identities[name]) for name in identities))
    require(identities["id"].is_unique and identities.notna().all(axis=None))
    require("geometry" not in attributes and (attributes.columns.empty or len(attributes) == len(geometry)))
    require("geometry" not in [*values["edited"], *values["numbers"]])
    require({values["id_column"], values["name_column"]} <= {None, *attributes, *values["edited"]})
    rows = table_rows(reader.array(values["rows"]), len(geometry))
    shapes, others = geometry[rows], reader.shapes(values["shapes"])
    reshaped = whole_numbers(reader.array(values["reshaped"]), (-1,), 0, len(rows))
    require(len(reshaped) == len(others))
    shapes[reshaped] = others
    require(values["kind"] in KINDS and not shapely.is_missing(shapes).any())
    area_of_row = whole_numbers(reader.array(values["area_of_row"]), (len(geometry),), -1, len(rows))
    require(np.array_equal(area_of_row[rows], np.arange(len(rows))))
    located, in_use = reader.array(values["located"]), int((area_of_row >= 0).sum())
    require(located.shape == (len(rows) if values["kind"] == "points" else 0, 2))
    table = gpd.GeoDataFrame(
        attributes.reindex(range(len(geometry))),
        geometry=gpd.GeoSeries(geometry, crs=_crs(values["table_crs"])),
    )
    return Snapshot(
        table=table,
        edited=values["edited"],
        kind=values["kind"],
        rows=rows,
        area_of_row=area_of_row,
        located=located,
        coordinate_columns=values["coordinate_columns"],
        shapes=shapes,
        crs=_crs(values["crs"]),
        pairs=whole_numbers(reader.array(values["pairs"]), (-1, 2), 0, len(rows)),
        links=whole_numbers(reader.array(values["links"]), (-1, 2), 0, len(rows)),
        identities=identities,
        id_column=values["id_column"],
        name_column=values["name_column"],
        keys=values["keys"],
        origins=values["origins"],
        point_columns=values["point_columns"],
        descriptions=values["descriptions"],
        numbers={name: area_values(reader, member, in_use) for name, member in values["numbers"].items()},
        notices=[notice_from_json(notice, len(geometry)) for notice in values["notices"]],
    )


def notice_to_json(notice: Notice) -> SavedNotice:
    return {"kind": notice.kind, "text": notice.text, "rows": list(notice.rows), "option": notice.option}


def notice_from_json(values: SavedNotice, table_length: int) -> Notice:
    rows = whole_numbers(values["rows"], (-1,), 0, table_length)
    return Notice(values["kind"], values["text"], tuple(rows.tolist()), values["option"])


def _crs_text(crs: CRS | None) -> str | None:
    return None if crs is None else crs.to_json()


def _crs(text: str | None) -> CRS | None:
    try:
        return None if text is None else CRS.from_json(text)
    except (ProjError, ValueError, TypeError, RecursionError) as error:
        raise InputError(DAMAGED) from error
