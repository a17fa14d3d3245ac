import shutil

import geopandas as gpd

from tests.maps import SAMPLES


def mexico():
    names = {"income_1940": "gdp1940", "income_2000": "gdp2000"}
    return gpd.read_file(SAMPLES / "mexico.gpkg").rename(columns=names)[
        ["id", "name", *names.values(), "geometry"]
    ]


def zipped_shapefile(frame, folder):
    (folder / "parts").mkdir()
    frame.to_file(folder / "parts/states.shp")
    return shutil.make_archive(folder / "states", "zip", folder / "parts")
