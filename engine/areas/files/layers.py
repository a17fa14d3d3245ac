"""Pick the one layer to work on: of polygons, or else of points."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from pandas.api.types import is_numeric_dtype

from engine.areas.choice import ChoiceNeeded
from engine.areas.files.archive import is_zip, names_in, unpack
from engine.areas.files.formats import OFFERED, find_layers
from engine.areas.files.formats.layer import Layer, LayerData, NotAMap
from engine.areas.files.sources import File, refuse_unread, suffix_of
from engine.areas.geometry.shapes import no_polygons
from engine.areas.keys import distinct_name, spelt_like
from engine.areas.wording import listed, quoted, quoted_list
from engine.common.notice import Notice
from engine.errors import InputError

EXPORTED_LAYERS = ("areas", "regions")

# A format may add these to the same map.
_INCIDENTAL_COLUMNS = {"id", "fid", "objectid", "ogc_fid", "gml_id", "name", "descriptio"}


def read_layer(
    files: Sequence[File], wanted: str | None, encoding: str | None
) -> tuple[LayerData, tuple[str, ...]]:
    """The layer, and the labels of all that could be picked."""
    found, failures = find_layers(unpack(files), encoding)
    polygons = _labelled(_usable(found, failures))
    if not polygons:
        if not found and all(isinstance(failure, NotAMap) for failure in failures):
            refuse_unread(names_in(files))
        raise _nothing_usable(files[0], found, failures)
    notices = [
        Notice("skipped", f"Skipped: {failure.text}", option=failure.option)
        for failure in failures
        if not isinstance(failure, NotAMap)
    ]
    if wanted:
        loaded = polygons[_find(wanted, polygons)].load()
    else:
        label, loaded = _only_map(_foremost(polygons))
        if len(found) > 1:
            only = f"the only one with {polygons[label].holds}"
            why = only if len(polygons) == 1 else f"out of {quoted_list(polygons)}"
            notices.append(Notice("layer", f"The layer {quoted(label)} was taken, {why}."))
    return replace(loaded, notices=(*notices, *loaded.notices)), tuple(polygons)


def _usable(found: Sequence[Layer], failures: Sequence[InputError]) -> list[Layer]:
    """Points count only if there are no polygons, not even damaged ones, or in an export of points."""
    polygons, points = ([layer for layer in found if layer.holds == kind] for kind in ("polygons", "points"))
    if tuple(layer.name for layer in points + polygons) == EXPORTED_LAYERS:
        return points + polygons
    return polygons or (points if all(isinstance(failure, NotAMap) for failure in failures) else [])


def _labelled(layers: Sequence[Layer]) -> dict[str, Layer]:
    """Each layer by its name, or by its file where that is needed to tell it from the others."""
    layers = sorted(layers, key=lambda layer: layer.gives_way)
    every = Counter(layer.name for layer in layers)
    foremost = Counter(layer.name for layer in layers if not layer.gives_way)
    files = Counter(layer.file for layer in layers)
    labelled: dict[str, Layer] = {}
    for layer in layers:
        names = every if layer.gives_way else foremost
        in_full = layer.file if files[layer.file] == 1 else f"{layer.file}:{layer.name}"
        labelled[distinct_name(layer.name if names[layer.name] == 1 else in_full, labelled)] = layer
    return labelled


def _foremost(polygons: dict[str, Layer]) -> dict[str, Layer]:
    return {label: layer for label, layer in polygons.items() if not layer.gives_way} or polygons


def _find(wanted: str, polygons: dict[str, Layer]) -> str:
    by_file = [
        label for label, layer in polygons.items() if f"/{layer.file}".lower().endswith(f"/{wanted}".lower())
    ]
    alike = spelt_like(wanted, list(polygons)) or by_file
    if len(alike) != 1:
        raise _choice(f"No single {_noun(polygons)} is called {quoted(wanted)}.", polygons)
    return alike[0]


def _only_map(polygons: dict[str, Layer]) -> tuple[str, LayerData]:
    # A shapefile goes first: where a download has several formats, the others were made from it.
    label, *others = sorted(polygons, key=lambda label: suffix_of(polygons[label].file) != ".shp")
    if not others:
        return label, polygons[label].load()
    if tuple(polygons) == EXPORTED_LAYERS and "region" in (loaded := polygons[label].load()).table:
        return label, loaded
    differ = _choice(f"There are several {_noun(polygons)}s, and they differ.", polygons)
    try:
        loaded = polygons[label].load()
        for other in others:
            copy = polygons[other].load()
            if not _same_map(loaded, copy):
                raise differ
            if _longest_header(copy) > 10 >= _longest_header(loaded) and "description" not in copy.table:
                label, loaded = other, copy
    except InputError:
        raise differ from None
    return label, loaded


def _longest_header(loaded: LayerData) -> int:
    return max(map(len, loaded.table.columns))


def _same_map(first: LayerData, second: LayerData) -> bool:
    """The same shapes and values, as far as formats allow: a shapefile cuts headers to ten letters."""
    one, other = ({name[:10].lower(): copy.table[name] for name in copy.table} for copy in (first, second))
    if len(first.table) != len(second.table) or (one.keys() ^ other.keys()) - _INCIDENTAL_COLUMNS:
        return False
    boxes = [shapely.bounds(columns.pop("geometry").to_numpy()) for columns in (one, other)]
    extent = np.ptp(np.nan_to_num(boxes[0]), axis=0).max() if len(boxes[0]) else 0
    if not np.allclose(boxes[0], boxes[1], rtol=0, atol=1e-5 * extent, equal_nan=True):
        return False
    for name in one.keys() & other.keys():
        pair = one[name], other[name]
        if all(map(is_numeric_dtype, pair)):
            ours, theirs = (column.to_numpy(dtype=float, na_value=np.nan) for column in pair)
            if not np.allclose(
                ours,
                theirs,
                rtol=1e-6,
                atol=1e-6 * np.abs(np.nan_to_num(ours)).max(initial=0),
                equal_nan=True,
            ):
                return False
        elif pair[0].dtype == pair[1].dtype and not pair[0].equals(pair[1]):
            return False
    return True


def _noun(layers: dict[str, Layer]) -> str:
    return "polygon layer" if any(layer.holds == "polygons" for layer in layers.values()) else "point layer"


def _choice(cause: str, polygons: dict[str, Layer]) -> ChoiceNeeded:
    return ChoiceNeeded(f"{cause} Choose a layer from {quoted_list(polygons, 20)}.", "layer", polygons)


def _nothing_usable(file: File, found: Sequence[Layer], failures: Sequence[InputError]) -> InputError:
    serious = [failure for failure in failures if not isinstance(failure, NotAMap)]
    if serious:
        return serious[0]
    if found:
        return no_polygons(quoted(file.name), listed(sorted({layer.holds for layer in found})))
    if failures and not is_zip(file.data):
        return failures[0]
    why = failures[0].text if len(failures) == 1 else f"Give {OFFERED}."
    return NotAMap(f"{quoted(file.name)} holds no map. {why}")
