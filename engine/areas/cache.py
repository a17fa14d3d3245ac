"""The slow steps of reading. Each is kept with the `Areas`, and redone only when its options change."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.areas.attributes import edits
from engine.areas.attributes.filters import filtered_rows
from engine.areas.files.formats.layer import LayerData
from engine.areas.files.layers import read_layer
from engine.areas.files.sources import File
from engine.areas.geometry.crs import named_crs
from engine.areas.geometry.shapes import CleanShapes, clean
from engine.areas.joining.join import Joined, join_table
from engine.areas.neighbours.contiguity import Contiguity, find_contiguity
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Ints
from engine.common.notice import Notice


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


def prepare(source: Source, options: ReadOptions, earlier: ReadCache | None = None) -> ReadCache:
    """Load, join, repair and find contiguity, reusing each step of `earlier` whose options are the same."""

    def unchanged(*names: str) -> bool:
        return earlier is not None and all(
            getattr(options, name) == getattr(earlier.options, name) for name in names
        )

    layers: tuple[str, ...] = ()
    if source.frame is not None:
        loaded = source.frame
    elif earlier and unchanged("layer", "encoding"):
        loaded, layers = earlier.loaded, earlier.layers
    else:
        loaded, layers = read_layer(source.files, options.layer, options.encoding)

    if earlier and unchanged("layer", "encoding", "join", "on", "sheet", "decimal", "where"):
        joined = earlier.joined
    elif options.join:
        joined = join_table(loaded.table, options.join, options)
    else:
        joined = Joined(loaded.table)

    cleaned = (
        earlier.cleaned if earlier and unchanged("layer", "crs") else _clean_shapes(source, loaded, options)
    )
    known = list(earlier.contiguities) if earlier and unchanged("layer", "crs", "tolerance") else []
    used: list[Contiguity] = []

    def contiguity_of(rows: Ints) -> Contiguity:
        same = (each for each in [*used, *known] if np.array_equal(each.rows, rows))
        shapes = cleaned.shapes[np.searchsorted(cleaned.rows, rows)]
        used.append(
            next(same, None) or find_contiguity(replace(cleaned, rows=rows, shapes=shapes), options.tolerance)
        )
        return used[-1]

    rows, on_rows = filtered_rows(edits.applied(joined.table, source.edited), cleaned.rows, options)
    if options.stacked == "aside":
        surplus = contiguity_of(rows).stacked.surplus
        text = f"Set aside {counted(len(surplus), 'row')} covering other areas or repeating a shape"
        on_rows += about_rows("set aside", text, surplus)
        rows = np.setdiff1d(rows, surplus)
    if options.neighbours is None:
        contiguity_of(rows)
    return ReadCache(
        source, options, loaded, layers, joined, cleaned, rows, tuple(on_rows), tuple(used or known)
    )


def _clean_shapes(source: Source, loaded: LayerData, options: ReadOptions) -> CleanShapes:
    own = loaded.table.crs
    crs = named_crs(options.crs) if options.crs else own
    cleaned = clean(loaded.table.geometry.to_numpy(), crs)
    notices = cleaned.notices
    if crs is None and source.frame is not None:
        # Whoever builds a frame without a CRS knows that it has none.
        notices = tuple(notice for notice in notices if notice.kind != "no CRS")
    if options.crs and crs is not None and cleaned.crs is not None and crs != own:
        instead = f", in place of the map's own, '{own.name}'" if own and not loaded.crs_is_assumed else ""
        notices = (Notice("read as", f"The coordinates are taken to be in '{crs.name}'{instead}."), *notices)
    return replace(cleaned, notices=notices)
