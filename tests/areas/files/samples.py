"""The towns in each further format, as the files' contents by name."""

import gzip
import json
import tempfile
from pathlib import Path

import shapely

from engine.common import quiet
from tests.areas.towns import towns, written


def placed():
    """Away from the origin, so that swapped axes would show."""
    frame = towns().rename(columns={"id": "code"})
    return frame.set_geometry(frame.translate(10, 50))


def gdb():
    with tempfile.TemporaryDirectory() as folder, quiet():
        path = Path(folder, "towns.gdb")
        placed().to_file(path, driver="OpenFileGDB")
        return {f"towns.gdb/{part.name}": part.read_bytes() for part in sorted(path.iterdir())}


def mapinfo(suffix, frame=None, **options):
    return written(placed() if frame is None else frame, f"towns.{suffix}", driver="MapInfo File", **options)


def gml(frame=None, **options):
    return written(placed() if frame is None else frame, "towns.gml", driver="GML", **options)


def esri_document(**members):
    features = [
        {"attributes": values, "geometry": {"rings": [shapely.get_coordinates(shape).tolist()]}}
        for values, shape in zip(
            placed().drop(columns="geometry").to_dict("records"),
            shapely.orient_polygons(placed().geometry.to_numpy(), exterior_cw=True),
            strict=True,
        )
    ]
    head = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}}
    return {**head, "features": features, **members}


def wkt_csv(shapes=None, **options):
    table = placed().to_wkt()
    return table.assign(geometry=table["geometry"] if shapes is None else shapes).to_csv(
        index=False, **options
    )


SAMPLES = {
    "gdb": gdb,
    "tab": lambda: mapinfo("tab"),
    "mif": lambda: mapinfo("mif"),
    "gml": lambda: {"towns.gml": gml()["towns.gml"]},
    "esri": lambda: {"towns.json": json.dumps(esri_document()).encode()},
    "wkt": lambda: {"towns.csv": wkt_csv("SRID=4326;" + placed().geometry.to_wkt()).encode()},
    "gzip": lambda: {"towns.geojson.gz": gzip.compress(placed().to_json(drop_id=True).encode())},
}
