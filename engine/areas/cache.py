"""The slow steps of reading. Each is kept with the `Areas`, and redone only when its options change."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from engine.areas.attributes import edits
from engine.areas.attributes.filters import filtered_rows
from engine.areas.files.formats.layer import LayerData, NotAMap
from engine.areas.files.layers import read_layer
from engine.areas.files.sources import File
from engine.areas.geometry.crs import named_crs
from engine.areas.geometry.shapes import CleanShapes, clean, kind_of_shapes
from engine.areas.joining.combining import dissolved
from engine.areas.joining.join import Joined, asking_about, join_tables
from engine.areas.neighbours.contiguity import Contiguity, find_contiguity
from engine.areas.options import ReadOptions
from engine.areas.points.cells import Cells, cells_of
from engine.areas.points.locations import clean_points
from engine.areas.points.tables import table_layer, with_shapes
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Ints
from engine.common.notice import Notice
from engine.errors import InputError

_TABLE_OPTIONS = ("own", "no_data", "crs", "neighbours")
_DISSOLVE_OPTIONS = ("own", "no_data", "where")


@dataclass(frozen=True, eq=False)
class Source:
    """Where a map comes from: files, or a GeoDataFrame."""

    files: tuple[File, ...] = ()
    paths: tuple[Path, ...] = ()
    """Every file on disk that was read, so that no export overwrites one."""
    frame: LayerData | None = None
    index: pd.Index | None = None
    """The GeoDataFrame's own, by which a graph labels its rows."""
    edited: edits.Edits = field(default_factory=dict)
    """What the user did to the table of earlier areas."""


@dataclass(frozen=True, eq=False)
class ReadCache:
    """The results of the slow steps, and the options that they were made with."""

    source: Source
    options: ReadOptions
    loaded: LayerData
    layers: tuple[str, ...]
    joined: Joined
    cleaned: CleanShapes
    rows: Ints
    """Those of `cleaned.rows` that pass the filters, and are not set aside as stacked."""
    on_rows: tuple[Notice, ...]
    contiguities: tuple[Contiguity, ...]
    """The last is that of `rows`, unless a neighbour file has made it needless."""
    cells: list[Cells] = field(default_factory=list)
    """The latest that were made for `cleaned`, if that holds points."""

    def cells_for(self, rows: Ints) -> Cells:
        """The Voronoi cells of these rows. Points that are set aside leave no holes."""
        known = [each for each in self.cells if np.array_equal(each.rows, rows)]
        self.cells[:] = known = known or [cells_of(self.cleaned, rows)]
        return known[0]


def prepare(source: Source, options: ReadOptions, earlier: ReadCache | None = None) -> ReadCache:
    """Load, join, repair and find contiguity, reusing each step of `earlier` whose options are the same."""

    def unchanged(*names: str) -> bool:
        return earlier is not None and all(
            getattr(options, name) == getattr(earlier.options, name) for name in names
        )

    # More options bear on the points of a table than on a map.
    is_table = (
        earlier is not None
        and not earlier.layers
        and (source.frame is None or source.frame.table.geometry.isna().all())
    )
    layer = ["layer", "coordinates", "dissolve", *(_TABLE_OPTIONS if is_table else ())]
    layer += _DISSOLVE_OPTIONS if options.dissolve else ()
    if earlier and unchanged(*layer, "encoding"):
        loaded, layers = earlier.loaded, earlier.layers
    else:
        with asking_about(options, None):
            loaded, layers = load_layer(source, options)
            loaded = dissolved(loaded, options) if options.dissolve else loaded

    if earlier and loaded is earlier.loaded and unchanged("tables", "where", "no_data"):
        joined = earlier.joined
    else:
        joined = join_tables(loaded.table, options)
        joined = replace(joined, point_columns=joined.point_columns | loaded.point_columns)

    cleaned = (
        earlier.cleaned if earlier and unchanged(*layer, "crs") else _clean_shapes(source, loaded, options)
    )
    known = list(earlier.contiguities) if earlier and unchanged(*layer, "crs", "tolerance") else []
    used: list[Contiguity] = []

    def contiguity_of(rows: Ints) -> Contiguity:
        same = (each for each in [*used, *known] if np.array_equal(each.rows, rows))
        shapes = cleaned.shapes[np.searchsorted(cleaned.rows, rows)]
        used.append(
            next(same, None) or find_contiguity(replace(cleaned, rows=rows, shapes=shapes), options.tolerance)
        )
        return used[-1]

    offered = {name: each for name, each in joined.offered.items() if name not in source.edited}
    rows, on_rows = filtered_rows(
        edits.applied(joined.table, source.edited), cleaned.rows, options.where, offered
    )
    if options.stacked == "aside" and cleaned.kind == "polygons":
        surplus = contiguity_of(rows).stacked.surplus
        text = f"Set aside {counted(len(surplus), 'row')} covering other areas or repeating a shape"
        on_rows += about_rows("set aside", text, surplus)
        rows = np.setdiff1d(rows, surplus)
    if options.neighbours is None and cleaned.kind == "polygons":
        contiguity_of(rows)
    cells = list(earlier.cells) if earlier and cleaned is earlier.cleaned else []
    return ReadCache(
        source, options, loaded, layers, joined, cleaned, rows, tuple(on_rows), tuple(used or known), cells
    )


def load_layer(source: Source, options: ReadOptions) -> tuple[LayerData, tuple[str, ...]]:
    """The rows with their shapes as they come, and the layers that could be picked."""
    layers: tuple[str, ...] = ()
    if source.frame is None:
        try:
            loaded, layers = read_layer(source.files, options.layer, options.encoding)
        except NotAMap as refusal:
            return table_layer(source.files, options, refusal), ()
    elif shapely.is_missing(source.frame.table.geometry.to_numpy()).all() and len(source.frame.table):
        return with_shapes(source.frame, "The DataFrame", options), ()
    else:
        loaded = source.frame
    if options.coordinates:
        text = "The map has shapes of its own, so no columns can place its rows. Name none."
        raise InputError(text, option="coordinates")
    return loaded, layers


def _clean_shapes(source: Source, loaded: LayerData, options: ReadOptions) -> CleanShapes:
    own = loaded.table.crs
    crs = named_crs(options.crs) if options.crs else own
    geometry = loaded.table.geometry.to_numpy()
    kind = kind_of_shapes(geometry)
    if kind == "no shapes" and options.neighbours is not None and len(geometry):
        told = Notice(
            "no shapes", "The table has no shapes, so its rows are placed by their neighbours alone."
        )
        return CleanShapes(np.arange(len(geometry)), geometry, None, (told,), kind)
    cleaned = clean_points(geometry, crs) if kind == "points" else clean(geometry, crs)
    notices = cleaned.notices
    if crs is None and source.frame is not None:
        # Whoever builds a frame without a CRS knows that it has none.
        notices = tuple(notice for notice in notices if notice.kind != "no CRS")
    if options.crs and crs is not None and cleaned.crs is not None and crs != own:
        instead = f", in place of the map's own, '{own.name}'" if own and not loaded.crs_is_assumed else ""
        notices = (Notice("read as", f"The coordinates are taken to be in '{crs.name}'{instead}."), *notices)
    return replace(cleaned, notices=notices)
