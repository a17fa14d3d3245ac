"""No file makes another be read, or a host be asked. Each link leads to the test's own files or server."""

import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pyogrio
import pytest

from engine import InputError, read_areas
from engine.areas import File
from engine.areas.files.formats.text import gml as gml_reader
from tests.areas.files.samples import gml, mapinfo, placed
from tests.areas.towns import assert_is_towns, loose


@pytest.fixture
def server():
    """The address of a loopback server, which must be asked nothing."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}"
        own.shutdown()
    assert asked == []


def gml_text():
    return gml()["towns.gml"].decode()


def test_gml_schemas_crs_links_and_xlinks_are_not_followed(server, monkeypatch):
    monkeypatch.setenv("GML_SKIP_RESOLVE_ELEMS", "NONE")
    schema = f"{server}/wfs?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=towns"
    text = re.sub('schemaLocation="[^"]*"', f'schemaLocation="http://ogr.maptools.org/ {schema}"', gml_text())
    text = re.sub('srsName="[^"]*"', f'srsName="{server}/crs"', text)
    link = f'<ogr:part xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{server}/b.gml#a"/><ogr:name>'
    areas = read_areas(File("a.gml", text.replace("<ogr:name>", link).encode()))
    assert_is_towns(areas)
    assert areas.crs is None


def test_gdals_own_list_of_schemas_is_not_used(server, tmp_path, monkeypatch):
    registry = tmp_path / "registry.xml"
    registry.write_text(
        '<gml_registry><namespace prefix="ogr" uri="http://ogr.maptools.org/">'
        f'<featureType elementName="towns" schemaLocation="{server}/a.xsd"/></namespace></gml_registry>'
    )
    monkeypatch.setenv("GML_REGISTRY", str(registry))
    assert_is_towns(read_areas(File("a.gml", gml_text().encode())))


def test_gml_entities_and_other_drivers_marks_are_refused(server, tmp_path):
    (tmp_path / "private.txt").write_text("secret")
    head, body = gml_text().split("\n", 1)
    for declaration in (
        f'<!DOCTYPE a [<!ENTITY b SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>',
        f'<!DOCTYPE a SYSTEM "{server}/a.dtd">',
    ):
        with pytest.raises(InputError, match=r"entities|points to other files"):
            read_areas(File("a.gml", (head + declaration + body.replace("Plain", "&b;")).encode()))
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{server}/a.shp</SrcDataSource></OGRVRTLayer>'
    for root, inner in (("OGRVRTDataSource", layer), ("OGRWFSDataSource", f"<URL>{server}/wfs</URL>")):
        with pytest.raises(InputError, match="points to other files"):
            read_areas(File("a.gml", f'<{root} xmlns:gml="{gml_reader.NAMESPACE}">{inner}</{root}>'.encode()))


def test_mapinfo_views_and_seamless_tables_are_refused(server, tmp_path):
    for name, data in mapinfo("tab").items():
        (tmp_path / name).write_bytes(data)
    view = f'!Table\nOpen Table "{tmp_path / "towns"}" Hide\nOpen Table "/vsicurl/{server}/a" Hide\n'
    with pytest.raises(InputError, match="view of other tables"):
        read_areas(File("view.tab", (view + "Create View v As Select * From towns, a").encode()))
    parts = mapinfo("tab", placed()[["geometry"]].assign(Table=str(tmp_path / "towns.tab")))
    parts["towns.tab"] += b'begin_metadata\n"\\IsSeamless" = "TRUE"\nend_metadata\n'
    with pytest.raises(InputError, match="seamless"):
        read_areas(loose(parts))


@pytest.mark.parametrize("kind", ["tab", "mif"])
def test_gdal_sees_none_of_a_mapinfo_headers_own_text(server, monkeypatch, kind):
    pointer = (
        f"<OGRVRTDataSource><OGRVRTLayer><SrcDataSource>/vsicurl/{server}/a.shp</SrcDataSource>".encode()
    )
    parts, seen, read_info = mapinfo(kind), [], pyogrio.read_info
    parts[f"towns.{kind}"] = parts[f"towns.{kind}"].replace(b"income", pointer)

    def watched(path, **options):
        seen.append(Path(path).read_bytes())
        return read_info(path, **options)

    monkeypatch.setattr(pyogrio, "read_info", watched)
    assert read_areas(loose(parts)).table[pointer.decode()][0] == 1200.5
    assert seen
    assert not any(b"OGRVRT" in header for header in seen)
