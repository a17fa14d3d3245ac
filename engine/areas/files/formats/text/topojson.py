"""Spell out a TopoJSON topology as GeoJSON features."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine.areas.files.limits import enforce

_BYTES_PER_POINT = 24


def features(topology: dict[str, Any]) -> Iterator[tuple[str, Iterator[dict[str, Any]]]]:
    """Each object's name and features."""
    transform = topology.get("transform")
    scale, shift = (transform["scale"], transform["translate"]) if transform else (1, 0)
    arcs = [np.array([point[:2] for point in arc], dtype=float).reshape(-1, 2) for arc in topology["arcs"]]
    if transform:
        arcs = [arc.cumsum(axis=0) * scale + shift for arc in arcs]
    points = 0

    def stitched(indices: Sequence[Any]) -> list[Any]:
        nonlocal points
        if not indices or not isinstance(indices[0], int):
            return [stitched(inner) for inner in indices]
        used = [arcs[index] if index >= 0 else arcs[~index][::-1] for index in indices]
        # Arcs can be used over and over, so a small file can stand for a huge map.
        points += sum(map(len, used))
        enforce("unpacked_bytes", points * _BYTES_PER_POINT, "The TopoJSON file")
        return list(np.concatenate([used[0], *(arc[1:] for arc in used[1:])]).tolist())

    def geometry(item: dict[str, Any]) -> dict[str, Any] | None:
        if item.get("type") is None:
            return None
        if "geometries" in item:
            return {"type": item["type"], "geometries": [geometry(part) for part in item["geometries"]]}
        if "arcs" in item:
            return {"type": item["type"], "coordinates": stitched(item["arcs"])}
        return {
            "type": item["type"],
            "coordinates": (np.array(item["coordinates"])[..., :2] * scale + shift).tolist(),
        }

    for name, whole in topology["objects"].items():
        items = whole.get("geometries", [whole])
        enforce("areas", len(items), "The TopoJSON file")
        yield name, ({**item, "geometry": geometry(item)} for item in items)
