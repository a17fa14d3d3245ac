"""The slow steps of reading. Each is kept with the `Areas`, and redone only when its options change."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from engine.areas.attributes.join import Joined, join_table
from engine.areas.files.formats.layer import LayerData
from engine.areas.files.layers import read_layer
from engine.areas.files.sources import File
from engine.areas.geometry.crs import named_crs
from engine.areas.geometry.shapes import CleanShapes, clean
from engine.areas.neighbours.contiguity import Contiguity, find_contiguity
from engine.areas.options import ReadOptions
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


@dataclass(frozen=True, eq=False)
class ReadCache:
    """The results of the slow steps, and the options that they were made with."""

    source: Source
    options: ReadOptions
    loaded: LayerData
    layers: tuple[str, ...]
    joined: Joined
    cleaned: CleanShapes
    contiguity: Contiguity | None
    """None while a neighbour file has made them needless."""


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

    if earlier and unchanged("layer", "encoding", "join", "on", "sheet", "decimal"):
        joined = earlier.joined
    elif options.join:
        joined = join_table(loaded.table, options.join, options)
    else:
        joined = Joined(loaded.table)

    cleaned = (
        earlier.cleaned if earlier and unchanged("layer", "crs") else _clean_shapes(source, loaded, options)
    )
    contiguity = earlier.contiguity if earlier and unchanged("layer", "crs", "tolerance") else None
    if contiguity is None and options.neighbours is None:
        contiguity = find_contiguity(cleaned, options.tolerance)
    return ReadCache(source, options, loaded, layers, joined, cleaned, contiguity)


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
