"""Python reads a table, compares two CRSs and warns of a likely mistake as the command does."""

import json
import warnings

import geopandas
import pandas as pd
import planum
import planum.dask
import pyarrow as pa
import pyproj
import pytest
import shapely
from dask.dataframe import from_pandas
from dask_geopandas import from_geopandas

WEST_AND_EAST = [(0, 0, 10, 10), (10, 0, 20, 10)]


def labelled(labels, *rows):
    return pd.DataFrame(rows, columns=labels.split(","))


def layer(crs, *geometries):
    return geopandas.GeoDataFrame(geometry=list(geometries), crs=crs)


def test_a_frame_labelled_as_boxes_holds_boxes():
    boxes = labelled("xmin,ymin,xmax,ymax", (0, 0, 4, 4), (3, -1, 6, 1))
    assert sorted(planum.crossings(boxes)[["x", "y"]].tolist()) == [(3, 0), (4, 1)]


def test_a_frame_labelled_as_segments_holds_segments():
    segments = labelled("x1,y1,x2,y2", (0, 4, 4, 0), (1, 1, 2, 2))
    assert planum.overlaps(segments).tolist() == [[0], [1]]


@pytest.mark.parametrize("labels", ["stop_lat,stop_lon", "pickup_latitude,pickup_longitude"])
def test_coordinates_with_a_prefix_are_found_by_name_with_a_note(labels):
    with pytest.warns(planum.PlanumWarning, match="as the longitude and the latitude") as caught:
        assert planum.locate(labelled(labels, (1, 11)), WEST_AND_EAST).tolist() == [[0], [1]]
    assert len(caught) == 1


@pytest.mark.parametrize(
    "ask",
    [
        planum.locate,
        lambda points, zones: planum.dask.locate(from_pandas(points, 2), zones).compute(),
    ],
    ids=["locate", "dask.locate"],
)
@pytest.mark.parametrize("labels, row", [("across,up", (11, 1)), ("id,px,py", (11, 1, 30))])
def test_unknown_labels_are_read_by_position_with_a_warning(ask, labels, row):
    with pytest.warns(planum.PlanumWarning, match=f"{labels[:2]}.*by position") as caught:
        assert ask(labelled(labels, row, row), WEST_AND_EAST).tolist() == [[0, 1], [1, 1]]
    assert len(caught) == 1


def test_named_columns_need_no_warning():
    points = labelled("id,px,py", (1, 11, 1))
    assert planum.locate(points, WEST_AND_EAST, columns=["px", "py"]).tolist() == [[0], [1]]


def geo_table(primary, **about):
    """As pyarrow reads a GeoParquet file: `geometry` is in the west, and `centre` in the east."""
    columns = {"geometry": [shapely.Point(1, 1).wkb], "centre": [shapely.Point(11, 1).wkb]}
    described = {name: {"encoding": "WKB", "geometry_types": [], **about} for name in columns}
    geo = {"version": "1.1.0", "primary_column": primary, "columns": described}
    return pa.table(columns, metadata={"geo": json.dumps(geo)})


def test_the_geo_metadata_of_a_table_names_its_geometry():
    assert planum.locate(geo_table("centre", crs=None), WEST_AND_EAST).tolist() == [[0], [1]]


@pytest.mark.parametrize(
    "about", [{"crs": pyproj.CRS(32633).to_json_dict()}, {}], ids=["stated", "WGS 84 by default"]
)
def test_the_geo_metadata_of_a_table_names_its_crs(about):
    with pytest.raises(ValueError, match="the CRS of points is .*, but"):
        planum.locate(geo_table("geometry", **about), layer(3857, shapely.box(0, 0, 9, 9)))


def locate_across(first, second):
    points, zones = layer(first, shapely.Point(1, 1)), layer(second, shapely.box(0, 0, 9, 9))
    return planum.locate(points, zones).tolist()


HOTINE = "+proj=omerc +lat_0=4 +lonc=115 +alpha=53.3 +gamma=53.1 +k=0.99984 +datum=WGS84"


@pytest.mark.parametrize(
    "first, second",
    [
        ("+proj=stere +lat_0=90 +lat_ts=70 +datum=WGS84", "+proj=stere +lat_0=70 +datum=WGS84"),
        (f"{HOTINE} +no_uoff", HOTINE),
    ],
    ids=["polar and oblique stereographic", "Hotine A and B"],
)
def test_projections_with_like_parameters_are_told_apart(first, second):
    with pytest.raises(ValueError, match="the CRS of points is .*, but"):
        locate_across(first, second)


MODIS = (
    'PROJCS["MODIS Sinusoidal",GEOGCS["Unknown datum based upon the custom spheroid",'
    'DATUM["Not specified (based on custom spheroid)",SPHEROID["Custom spheroid",6371007.181,0]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Sinusoidal"],'
    'PARAMETER["longitude_of_center",0],PARAMETER["false_easting",0],'
    'PARAMETER["false_northing",0],UNIT["Meter",1]]'
)


@pytest.mark.parametrize(
    "crs",
    ["+proj=sinu +R=6371007.181 +units=m", MODIS],
    ids=["from PROJ", "from WKT"],
)
def test_modis_sinusoidal_is_one_crs_in_a_shapefile_and_a_geopackage(tmp_path, crs):
    systems = []
    for name in ("layer.shp", "layer.gpkg"):
        layer(crs, shapely.Point(1, 1)).to_file(tmp_path / name)
        systems.append(geopandas.read_file(tmp_path / name).crs)
    assert locate_across(*systems) == [[0], [0]]


def as_the_release_wrote(code):
    """What matters of the PROJJSON in its Parquet files, for a shapefile in this system."""
    # ESRI's text has no order of axes, so this system's twin with the easting first was found.
    crs = pyproj.CRS(5677 if code == 31467 else code).to_json_dict()
    # The other two came from another edition of the EPSG dataset than PROJ's.
    if code == 6668:
        crs["name"], crs["datum"]["name"] = "JGD2024", "Japanese Geodetic Datum 2024"
    if code == 2180:
        crs["base_crs"] = pyproj.CRS(4258).to_json_dict()
    return crs


@pytest.mark.parametrize("code", [6668, 2180, 31467])
def test_a_result_has_the_crs_of_its_own_input(code):
    assert locate_across(as_the_release_wrote(code), code) == [[0], [0]]


MANHATTAN = layer(2263, shapely.box(980_000, 190_000, 1_010_000, 260_000))
STATES = layer(4326, shapely.box(-125, 25, -67, 49))
FIJI = layer(4326, shapely.Polygon([(177, -19), (-178, -19), (-178, -16), (177, -16)]))
TIMES_SQUARE = shapely.set_srid(shapely.Point(-73.98, 40.75), 4326)

# The points, the polygons, and a word of the warning.
MISTAKES = {
    "degrees against feet": (labelled("lon,lat", (-73.98, 40.75)), MANHATTAN, "degrees"),
    "the SRID of EWKB": ([shapely.to_wkb(TIMES_SQUARE, include_srid=True)], MANHATTAN, "SRID"),
    "the SRID of shapely": ([TIMES_SQUARE], MANHATTAN, "SRID"),
    "swapped labels": (labelled("lon,lat", (40, -100)), STATES, "swapped"),
    "swapped geometries": (layer(4326, shapely.Point(40, -100)), STATES, "swapped"),
    "longitudes to 360": (labelled("lon,lat", (260, 40)), STATES, "antimeridian"),
    "a ring that jumps": (labelled("lon,lat", (179, -17)), FIJI, "antimeridian"),
}


def with_warnings(ask):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", planum.PlanumWarning)
        return ask(), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_likely_mistake_leaves_the_result_as_it_is(mistake):
    points, polygons, _ = MISTAKES[mistake]
    pairs, _ = with_warnings(lambda: planum.locate(points, polygons, how="left"))
    assert pairs.tolist() == [[0], [-1]]


@pytest.mark.parametrize("question", [planum.locate, planum.join])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_likely_mistake_gets_one_warning_that_names_it(mistake, question):
    points, polygons, cause = MISTAKES[mistake]
    _, messages = with_warnings(lambda: question(points, polygons))
    assert len(messages) == 1 and cause in messages[0]


@pytest.mark.parametrize(
    "ask",
    [
        lambda points: planum.sjoin(points, STATES),
        lambda points: planum.dask.sjoin(from_geopandas(points, 3), STATES).compute(),
        lambda points: planum.dask.locate(from_geopandas(points, 3), STATES).compute().T,
    ],
    ids=["sjoin", "dask.sjoin", "dask.locate"],
)
def test_a_likely_mistake_gets_one_warning_for_a_whole_frame(ask):
    found, messages = with_warnings(lambda: ask(layer(4326, *[shapely.Point(40, -100)] * 3)))
    assert len(found) == 0 and len(messages) == 1 and "swapped" in messages[0]


def test_inputs_in_the_wrong_order_are_advised_to_swap_and_not_to_skip():
    points = layer(4326, shapely.Point(-100, 40))
    with pytest.raises(ValueError, match="order") as error:
        planum.locate(STATES, points)
    assert "skip_invalid" not in str(error.value)


def test_skipping_every_row_for_its_kind_gets_one_warning_for_each_input():
    points = layer(4326, shapely.Point(-100, 40))
    pairs, messages = with_warnings(lambda: planum.locate(STATES, points, skip_invalid=True))
    assert pairs.size == 0 and all("order" in message for message in messages)
    assert [message.split(":")[0] for message in messages] == ["points", "polygons"]


@pytest.mark.parametrize(
    "points, polygons, count",
    [
        (labelled("lon,lat", (-100, 40)), STATES, 1),
        (labelled("lon,lat", (2.35, 48.85)), STATES, 0),
        (labelled("x,y", (990_000, 200_000)), MANHATTAN, 1),
        (labelled("x,y", (900_000, 100_000)), MANHATTAN, 0),
        ([shapely.set_srid(shapely.Point(990_000, 200_000), 2263)], MANHATTAN, 1),
        (labelled("lon,lat", (260, 40)), layer(4326, shapely.box(235, 25, 293, 49)), 1),
        (labelled("lon,lat", (179, -17)), layer(4326, shapely.box(-180, -90, 180, 90)), 1),
        (pd.DataFrame([(11, 1)]), WEST_AND_EAST, 1),
        ([(40, -100), (260, 40)], WEST_AND_EAST, 0),
        ([], MANHATTAN, 0),
    ],
)
def test_sound_input_gets_no_warning(points, polygons, count):
    assert with_warnings(lambda: planum.locate(points, polygons, count=True)) == (count, [])
