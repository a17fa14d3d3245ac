"""The baseline of `launch.py`: a Streamlit page with one empty folium map, which needs no network."""

import base64
from pathlib import Path

import folium
from streamlit_folium import st_folium

LEAFLET = Path(__file__).parents[1] / "engine/display/maps/vendor/leaflet"


def _data_uri(name: str, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode((LEAFLET / name).read_bytes()).decode()}"


empty = folium.Map(tiles=None)
empty.default_js = [("leaflet", _data_uri("leaflet.js", "text/javascript"))]
empty.default_css = [("leaflet_css", _data_uri("leaflet.css", "text/css"))]
empty.glyphicons_css = ""
st_folium(empty, returned_objects=[])
