"""What is fuzzed. To add a parser, add a `Target`."""

import gzip
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from engine import InputError, read_areas, read_project
from engine.areas import File
from engine.project.file import UNEXPECTED
from tests.areas.files import samples
from tests.areas.files.test_text_formats import kml, ring
from tests.areas.towns import frame_of, loose, saved, shapefile, square, towns, zipped
from tests.fuzz.mutations import BINARY, JSON, MEMBERS, TEXT


@dataclass(frozen=True)
class Target:
    read: Callable[[bytes], object]
    """May raise `InputError`, and nothing else."""
    seeds: Callable[[], Sequence[bytes]]
    """Sound inputs, which `read` accepts."""
    mutations: Sequence[Callable]


def use(areas):
    return [areas.numbers(column) for column in areas.numeric_columns], areas.suggested_columns


def as_map(name):
    return lambda data: use(read_areas(File(name, data)))


def as_table(data):
    return use(town_areas().with_options(join=File("a.csv", data)))


def as_numbers(data):
    cells = (data.decode(errors="replace").split("\n") + [""] * 6)[:6]
    return use(town_areas().with_options(join=towns(x=cells)[["id", "x"]], on="id"))


def as_keys(data):
    keys = (data.decode(errors="replace").split("\n") + [""] * 6)[:6]
    table = towns(key=keys[::-1], x=range(6))[["key", "x"]]
    return read_areas(towns(key=keys)[["key", "geometry"]], id_column="key", join=table, on="key")


def as_dbase(data):
    use(read_areas(loose(town_shapefile() | {"towns.dbf": data})))


town_areas = cache(lambda: read_areas(towns()))
town_shapefile = cache(lambda: shapefile(towns(day=towns()["id"].map("2020-01-{}".format)), without=[".cpg"]))


def encoded(*documents):
    return [json.dumps(document).encode() for document in documents]


def geojson_seeds():
    holed = square(0).buffer(1, join_style="mitre") - square(0)
    frame = frame_of(holed, square(0) | square(5), crs=3035)
    return [towns().to_json().encode(), frame.to_json().encode(), saved(towns(), "a.geojsonl").data]


def esri_seeds():
    rings = [ring(0, 0, 9, 9), ring(2, 2, 4, 4), ring(20, 0, 21, 1)]
    holed = {"attributes": {"day": 5, "v": 1}, "geometry": {"rings": rings}}
    fields = [{"name": "day", "type": "esriFieldTypeDate"}]
    return encoded(
        samples.esri_document(),
        samples.esri_document(features=[holed], fields=fields, exceededTransferLimit=True),
        {"layers": [{"featureSet": samples.esri_document(transform={"scale": [1, 1], "translate": [0, 0]})}]},
    )


def topojson_seeds():
    arcs = [[[2, 0], [0, 2]], [[2, 2], [-2, 0], [0, -2], [2, 0]], [[2, 0], [2, 0], [0, 2], [-2, 0]]]
    shapes = [
        {"type": "Polygon", "arcs": [[0, 1]], "id": "007", "properties": {"v": 1}},
        {"type": "MultiPolygon", "arcs": [[[2, -1]]], "id": "008", "properties": {"v": 2}},
    ]
    objects = {
        "wards": {"type": "GeometryCollection", "geometries": shapes},
        "hall": {"type": "Point", "coordinates": [1, 1]},
    }
    transform = {"scale": [0.5, 0.5], "translate": [10, 20]}
    return encoded({"type": "Topology", "transform": transform, "arcs": arcs, "objects": objects})


def kml_seeds():
    table = "<description><![CDATA[<table><tr><td>v</td><td>{0}.5</td></tr></table>]]></description>"
    own = kml("<ExtendedData><c:v>{0}</c:v></ExtendedData>").data
    folders = own.replace(b"<Placemark>", b"<Folder><Placemark>").replace(
        b"</Placemark>", b"</Placemark></Folder>"
    )
    return [saved(samples.placed(), "a.kml", driver="KML").data, kml(table).data, folders]


def wkt_seeds():
    shapes = samples.placed().geometry
    texts = samples.wkt_csv(), samples.wkt_csv("SRID=4326;" + shapes.to_wkt(), sep="\t")
    return [text.encode() for text in (*texts, samples.wkt_csv(shapes.to_wkb(hex=True)))]


def archive_seeds():
    inner = zipped({"a.geojson.gz": gzip.compress(towns().to_json().encode(), mtime=0)})
    return [zipped(town_shapefile()).data, zipped({"a/inner.zip": inner.data}).data]


def table_seeds():
    return [
        b'id,x,y\n01,1.5,"1,200"\n02,,7\n03,3,8\n04,4,9\n05,5,NA\n06,6,1\n',
        b"Title\n\nid;x\n1;1,5\n2;2,5 p\n3;:\n4;4\n5;5\n6;250.000+\n",
        b"unit,id\\time\t2016 \nPC,01\t1 b\nPC,02\t: \nPC,03\t3\nPC,04\t4\nPC,05\t5\nPC,06\t6\n",
    ]


def as_project(data):
    try:
        read_project(data)
    except InputError as error:
        # Whatever goes wrong reaches the user as an `InputError`, which would hide it from the fuzzer.
        raise error.__cause__ if error.text == UNEXPECTED else error from None


def project_seeds():
    return [
        path.read_bytes() for path in sorted((Path(__file__).parents[1] / "projects").glob("*.regionflow"))
    ]


TARGETS = {
    "geojson": Target(as_map("a.geojson"), geojson_seeds, JSON),
    "esri": Target(as_map("a.json"), esri_seeds, JSON),
    "topojson": Target(as_map("a.topojson"), topojson_seeds, JSON),
    "kml": Target(as_map("a.kml"), kml_seeds, TEXT),
    "gml": Target(as_map("a.gml"), lambda: [samples.gml()["towns.gml"]], TEXT),
    "wkt": Target(as_map("a.csv"), wkt_seeds, TEXT),
    "dbase": Target(as_dbase, lambda: [town_shapefile()["towns.dbf"]], BINARY),
    "dbase-table": Target(as_table, lambda: [town_shapefile()["towns.dbf"]], BINARY),
    "mapinfo": Target(
        as_map("a.zip"), lambda: [zipped(samples.mapinfo(k)).data for k in ("tab", "mif")], MEMBERS
    ),
    "geodatabase": Target(as_map("a.zip"), lambda: [zipped(samples.gdb()).data], MEMBERS),
    "zip": Target(as_map("a.zip"), archive_seeds, (*BINARY, *MEMBERS)),
    "gzip": Target(as_map("a.gz"), lambda: [gzip.compress(seed, mtime=0) for seed in wkt_seeds()], BINARY),
    "gal": Target(
        lambda data: town_areas().with_options(neighbours=File("a.gal", data)),
        lambda: [
            b'0 3 "my towns" id\n01 2\n02 04\n02 1\n01\n04 0\n\n',
            b"2\n1 1\n6\n6 1\n1\n",
            b"0 2 towns id\n01 02 1.5\n02 01 2\n",
            b'{"nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2, "weight": 2}], [{"id": 1}]]}',
        ],
        TEXT,
    ),
    "numbers": Target(
        as_numbers,
        lambda: ["1,234.5\n(5)\n12%\n$3\n−7e2\nNA".encode(), b"1.234,5\n5-\n1 000\n2,5\n..\n0"],
        TEXT,
    ),
    "keys": Target(as_keys, lambda: ['01\n="002"\n3.0\nLeón\n1400000US01001\n1,000'.encode()], TEXT),
    "csv": Target(as_table, table_seeds, TEXT),
    "projects": Target(as_project, project_seeds, (*MEMBERS * 5, *BINARY[1:])),
}
