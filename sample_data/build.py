"""Rebuild the samples from their registry packages: `python sample_data/build.py`.

Needs libpysal (in the `dev` extra) and npm.
"""

import json
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import geopandas as gpd
import libpysal
import pandas as pd
import shapely

HERE = Path(__file__).parent
EXAMPLES = Path(libpysal.__file__).parent / "examples"
DEGREES, UTM_16_NORTH = "EPSG:4326", "EPSG:26916"
NORTH_CAROLINA_PLANE = "EPSG:32119"
SIMPLIFIED_METRES = 700
ALASKA, HAWAII, FIRST_TERRITORY = "02", "15", "60"

CITIES = {
    "Asheville": "Buncombe",
    "Charlotte": "Mecklenburg",
    "Fayetteville": "Cumberland",
    "Greensboro": "Guilford",
    "Greenville": "Pitt",
    "Raleigh": "Wake",
}
SPECIES = {
    "American Bullfrog": "bullfrog_habitat",
    "Common Gartersnake": "gartersnake_habitat",
    "White-tailed Deer": "deer_habitat",
}
CORRIDOR_ENDS = ("Charlton", "Fannin")
"""The counties of the Okefenokee Swamp and of the Cohutta Wilderness."""
MEXICAN_SPELLINGS = {
    "Baja California Norte": "Baja California",
    "Coahuila De Zaragoza": "Coahuila",
    "Mexico": "México",
    "Michoacan de Ocampo": "Michoacán",
    "Nuevo Leon": "Nuevo León",
    "Queretaro de Arteaga": "Querétaro",
    "San Luis Potosi": "San Luis Potosí",
    "Veracruz-Llave": "Veracruz",
    "Yucatan": "Yucatán",
}
DIVISIONS = {
    "E N Cen": "East North Central",
    "E S Cen": "East South Central",
    "Mid Atl": "Middle Atlantic",
    "Mtn": "Mountain",
    "N Eng": "New England",
    "S Atl": "South Atlantic",
    "W N Cen": "West North Central",
    "W S Cen": "West South Central",
}


def renamed(frame: gpd.GeoDataFrame, names: dict[str, str]) -> gpd.GeoDataFrame:
    return frame[[*names, "geometry"]].rename(columns=names)


def mexico() -> gpd.GeoDataFrame:
    incomes = {f"PCGDP{year}": f"income_{year}" for year in range(1940, 2001, 10)}
    states = renamed(
        gpd.read_file(EXAMPLES / "mexico/mexicojoin.shp"), {"CODE": "id", "NAME": "name", **incomes}
    )
    return states.replace({"name": MEXICAN_SPELLINGS}).set_crs(DEGREES)


def us_states() -> gpd.GeoDataFrame:
    states = gpd.read_file(EXAMPLES / "us_income/us48.shp").astype({"STATE_FIPS": int})
    states = states.merge(pd.read_csv(EXAMPLES / "us_income/usjoin.csv"), on="STATE_FIPS", validate="1:1")
    incomes = {str(year): f"income_{year}" for year in range(1929, 2010, 10)}
    names = {"STATE_ABBR": "id", "STATE_NAME": "name", "SUB_REGION": "census_division", **incomes}
    return renamed(states, names).replace({"census_division": DIVISIONS}).set_crs(DEGREES)


def columbus() -> gpd.GeoDataFrame:
    frame = gpd.read_file(EXAMPLES / "columbus/columbus.shp")
    frame["name"] = "Neighbourhood " + frame["POLYID"].astype(str)
    names = {
        "POLYID": "id",
        "name": "name",
        "HOVAL": "house_value",
        "INC": "income",
        "CRIME": "crime_rate",
        "OPEN": "open_space",
        "DISCBD": "distance_to_centre",
    }
    return renamed(frame, names)


def north_carolina() -> gpd.GeoDataFrame:
    names = {
        "FIPS": "id",
        "NAME": "name",
        "SIDR74": "sids_rate_1974",
        "SIDR79": "sids_rate_1979",
        "NWR74": "nonwhite_birth_rate_1974",
        "NWR79": "nonwhite_birth_rate_1979",
        "BIR74": "births_1974",
        "BIR79": "births_1979",
    }
    return renamed(gpd.read_file(EXAMPLES / "sids2/sids2.shp"), names).set_crs(DEGREES)


def health_districts() -> gpd.GeoDataFrame:
    """The districts are made up: each county goes to the nearest of six cities' counties."""
    counties = north_carolina().rename(columns={"births_1979": "births", "sids_rate_1979": "sids_rate"})
    middles = counties.to_crs(NORTH_CAROLINA_PLANE).centroid.set_axis(counties["name"])
    distances = pd.DataFrame({city: middles.distance(middles[county]) for city, county in CITIES.items()})
    counties["district"] = distances.idxmin(axis=1).to_numpy()
    return counties[["id", "name", "district", "births", "sids_rate", "geometry"]]


def npm_file(package: str, name: str, folder: Path) -> Path:
    packed = subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True, capture_output=True)
    with tarfile.open(folder / packed.stdout.decode().strip()) as archive:
        archive.extract(f"package/{name}", folder, filter="data")
    return folder / "package" / name


def place_names() -> dict[str, str]:
    """The states and counties, by FIPS code."""
    with tempfile.TemporaryDirectory() as scratch:
        path = npm_file("us-atlas@3.0.1", "counties-10m.json", Path(scratch))
        atlas = json.loads(path.read_text("utf-8"))
    return {
        place["id"]: place["properties"]["name"]
        for layer in ("counties", "states")
        for place in atlas["objects"][layer]["geometries"]
    }


def georgia() -> gpd.GeoDataFrame:
    counties = gpd.read_file(EXAMPLES / "georgia/G_utm.shp").set_crs(UTM_16_NORTH)
    counties["id"] = counties["AreaKey"].astype(str)
    counties["name"] = counties["id"].map(place_names())
    counties.geometry = shapely.coverage_simplify(counties.geometry.to_numpy(), SIMPLIFIED_METRES)
    names = {
        "id": "id",
        "name": "name",
        "TotPop90": "population",
        "PctRural": "percent_rural",
        "PctPov": "percent_in_poverty",
        "PctBach": "percent_with_degree",
    }
    return renamed(counties, names)


def corridor() -> gpd.GeoDataFrame:
    """Each species' year-round habitat in km². The ends of the corridor are made up."""
    with tempfile.TemporaryDirectory() as scratch:
        rows = pd.read_csv(npm_file("vega-datasets@3.3.1", "data/species.csv", Path(scratch)))
    shares = rows.pivot(index="county_id", columns="common_name", values="habitat_yearround_pct")
    counties = georgia()
    for species, column in SPECIES.items():
        counties[column] = (counties["id"].astype(int).map(shares[species]) * counties.area / 1e6).round()
    counties["corridor_end"] = counties["name"].isin(CORRIDOR_ENDS).map({True: "yes", False: "no"})
    return counties[["id", "name", "population", *SPECIES.values(), "corridor_end", "geometry"]]


def us_counties() -> gpd.GeoDataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        counties = gpd.read_file(
            npm_file("vega-datasets@3.3.1", "data/us-10m.json", folder), layer="counties"
        )
        rates = pd.read_csv(npm_file("vega-datasets@3.3.1", "data/unemployment.tsv", folder), sep="\t")
    places = place_names()
    counties = counties[~counties.geometry.isna()].assign(id=counties["id"].astype(str).str.zfill(5))
    counties.geometry = counties.make_valid(method="structure", keep_collapsed=False)
    counties = counties[~counties.is_empty].dissolve("id", as_index=False)
    state = counties["id"].str[:2]
    counties["state"] = state.map(places)
    counties["name"] = (
        counties["id"].map(places).fillna("County " + counties["id"]) + ", " + counties["state"]
    )
    is_lake = counties["id"].str.endswith("000")
    counties = counties[~state.isin([ALASKA, HAWAII]) & (state < FIRST_TERRITORY) & ~is_lake]
    percent = (100 * rates["rate"]).round(1).set_axis(rates["id"].astype(str).str.zfill(5))
    counties["unemployment"] = counties["id"].map(percent)
    return counties[["id", "name", "state", "unemployment", "geometry"]].set_crs(DEGREES, allow_override=True)


def grid() -> gpd.GeoDataFrame:
    """A made-up town: a hill in the north-east, a plain in the west and a marsh in the south."""
    heights = [[42, 45, 78, 85, 92], [40, 44, 48, 80, 88], [38, 41, 15, 18, 76], [36, 14, 10, 12, 16]]
    cells = [
        {"id": f"{'ABCDE'[x]}{y + 1}", "height": height, "geometry": shapely.box(x, -y - 1, x + 1, -y)}
        for y, row in enumerate(heights)
        for x, height in enumerate(row)
    ]
    return gpd.GeoDataFrame(cells)


if __name__ == "__main__":
    maps = mexico, us_states, columbus, north_carolina, georgia, health_districts, corridor, us_counties, grid
    for build in maps:
        target = HERE / f"{build.__name__}.gpkg"
        target.unlink(missing_ok=True)
        build().to_file(target, layer=build.__name__, index=False, SPATIAL_INDEX="NO")
    # Byte for byte, as an example of a table as it is published.
    shutil.copyfile(EXAMPLES / "us_income/spi_download.csv", HERE / "state_income.csv")
