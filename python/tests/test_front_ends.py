"""The command and Python give the same answer, warning or refusal for the same table."""

import re
import subprocess
import sys
import warnings

import duckdb
import geopandas
import numpy as np
import pandas as pd
import planum
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely


def table(labels, *rows):
    columns = dict(zip(labels.split(","), map(list, zip(*rows))))
    return pa.table({"name": [f"n{row}" for row in range(len(rows))], **columns})


ZONE = "POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (5 1, 7 1, 6 3, 5 1))"
TABLES = {
    "points": table("y,x", (1, 1), (None, None), (2, 6), (3.5, 11), (5, 10), (7, 30)),
    "places": table("wkt", ["POINT (2 1)"], [None], ["POINT EMPTY"], ["POINT (9 5)"]),
    "peaks": table("x,y,z", (0, 0, 0), (4, 0, 0), (0, 4, 0), (1, 1, 5)),
    "degrees": table("lat,lon", (40, -100), (41, -101)),
    "stops": table("stop_lat,stop_lon", (1, 11), (1, 1)),
    "boxes": table("xmin,ymin,xmax,ymax", (0, 0, 10, 10), (10, 0, 20, 10), (5, -1, 12, 4)),
    "segments": table("x1,y1,x2,y2", (0, 4, 4, 0), (0, 0, 4, 4), (4, 4, 8, 4), (6, 4, 12, 4)),
    "shelves": table("wkt", ["LINESTRING (0 1, 12 1)"], [None], ["LINESTRING (5 2, 11 3, 12 2)"]),
    "zones": table("wkt", [ZONE], [None], ["MULTIPOLYGON (((10 0, 20 0, 10 10, 10 0)))"]),
    "mixed": table("wkt", ["POINT (1 1)"], [ZONE], ["LINESTRING (0 0, 30 7)"]),
    "huge": table("x,y", (1, 1), (1e300, 2), (3, 4)),
    "inverted": table("xmin,ymin,xmax,ymax", (0, 0, 1, 1), (2, 0, 1, 1)),
    "bow": table("wkt", [ZONE], ["POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"]),
    "utm": table("xmin,ymin,xmax,ymax", (4e5, 44e5, 5e5, 45e5), (3e5, 45e5, 4e5, 46e5)),
    "beyond": table("lon,lat", (-100, 40), (0, 95)),
    "twice": table("x,y,lon,lat", (1, 1, 11, 1)),
}

# A question, its inputs, and the command's flags, from which Python's keywords follow.
ANSWERED = """
area zones
overlaps boxes --sorted
overlaps segments points --sorted --keep name
overlaps mixed zones --count
locate points zones --how left --keep name
locate places boxes --boundary exclude
locate points boxes --first --memory 1M
locate stops boxes
locate twice boxes --columns lon,lat
locate mixed zones --skip-invalid
crossings segments --sorted
crossings boxes zones --sorted --kind cross --keep name
join mixed zones --keep name
join points segments --within 1.5 --how anti
join boxes shelves --first
join points twice --columns-b x,y --count
join boxes zones --predicate covers --measure de9im --how left --keep name
join boxes --predicate touches --measure de9im
join mixed --predicate covered-by --how anti
join points boxes --on name
locate points zones --on name --how left
locate degrees utm --reproject --crs-b EPSG:26914 --how left --keep name
join beyond utm --reproject --crs-b 32614 --skip-invalid
overlaps utm degrees --reproject --crs 32614 --sorted
nearest degrees points --reproject --crs-b 32614
closest points --crs 4326
closest points
closest points places --keep name
closest degrees --in-place
closest huge --skip-invalid
nearest points places --k 2 --max-distance 9 --how left
nearest places --keep name
nearest mixed zones --ties --keep name
nearest points boxes --on name --how left
closest shelves zones
closest degrees --metres
join degrees --max-distance 200km --measure distance
area boxes
area segments
below points shelves --how left
below places shelves --keep name
trapezoids segments
trapezoids shelves --keep name
slice zones --line 0,2,1,2
slice boxes --line 0,2,1,2 --keep name
triangulate zones
triangulate bow --skip-invalid --keep name
delaunay points
voronoi points --clip 0,0,8,8
voronoi places --keep name
mst points
mst degrees --keep name
empty_circle points
hull points --keep name
hull peaks
hull peaks --2d
"""
REFUSED = """
overlaps inverted
locate zones points
locate mixed zones
locate twice boxes
locate points zones --keep colour
locate points zones --columns p,q
crossings places
crossings segments --in-place
join points zones --layer roads
join boxes --predicate touches --within 1
locate beyond utm --reproject --crs-b 32614
locate degrees utm --reproject --crs-b 2046
locate points utm --reproject --crs-b 32614
locate degrees utm --crs 4326 --crs-b 32614
closest huge
nearest points --metres
area points
below points segments
trapezoids places
slice shelves --line 0,2,1,2
triangulate bow
delaunay huge
voronoi mixed
mst huge
empty_circle zones
hull huge
"""


def keywords_of(flags):
    def value_of(name, text):
        if name in ("columns", "columns_b", "keep"):
            return text.split(",")
        return eval(text) if re.fullmatch(r"[\d.,]+", text) else text

    found = re.findall(r"--([\w-]+)(?: ([^-]\S*))?", flags.replace("--2d", "--force-2d"))
    named = [(flag.replace("-", "_"), text) for flag, text in found]
    return {name: value_of(name, text) if text else True for name, text in named}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    for name, rows in TABLES.items():
        pq.write_table(rows, folder / f"{name}.parquet")
        rows.to_pandas().to_csv(folder / f"{name}.csv", index=False)
    return folder


def with_geometry(path):
    frame = pd.read_parquet(path)
    if "wkt" not in frame:
        return frame
    geometries = shapely.from_wkt(frame.pop("wkt").to_numpy(object, na_value=None))
    return geopandas.GeoDataFrame(frame, geometry=geometries)


IN_MEMORY = {
    "pandas": pd.read_parquet,
    "geopandas": with_geometry,
    "pyarrow": pq.read_table,
    "polars": pl.read_parquet,
    "duckdb": lambda path: duckdb.read_parquet(str(path)),
}


def command(*arguments):
    line = [sys.executable, "-m", "planum", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=60)


def gist(message):
    """A message without what differs by right: the names of inputs, and how options are spelt."""
    message = re.sub(r"^planum: (warning: )?|`planum .*`|crossings\(.*?\)", "", message)
    message = re.sub(r"/\S+\.(csv|parquet)|\b(a|b|points|polygons|boxes|segments)\b", "", message)
    return re.findall(
        r"[a-z\d]+",
        message.replace("columns_b", "columns")
        .replace("crs_b", "crs")
        .replace("=True", "")
        .replace("force_2d", "2d"),
    )


def outcome(question, inputs, **keywords):
    """The result or None, and the gist of each warning and of any error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", planum.PlanumWarning)
        try:
            result, errors = getattr(planum, question)(*inputs, **keywords), []
        except (TypeError, ValueError) as error:
            result, errors = None, [error]
    return result, [gist(str(one)) for one in [*(w.message for w in caught), *errors]]


def cells_of(question, result):
    """A result in memory as the rows of the command's CSV, with None for an empty cell."""
    if isinstance(result, planum.Table):
        columns = pa.table(result).to_pydict()
        if question == "voronoi":
            columns["geometry"] = [rings[0] if rings else [] for rings in columns["geometry"]]
        return [list(row) for row in zip(*columns.values())]
    if isinstance(result, planum.Cells):
        rings = np.split(result.vertices, result.rings[1:-1])
        return [[point, ring.tolist()] for point, ring in zip(result.point, rings)]
    if not isinstance(result, np.ndarray):
        return [np.ravel(np.array(result, object)).tolist()]
    is_pairs = question in ("overlaps", "locate", "below", "join") and result.ndim == 2
    frame = pd.DataFrame(result.T if is_pairs else result)
    blanks = {
        at: [-1] if kind == "i8" else [np.inf, -np.inf, ""] for at, kind in frame.dtypes.items()
    }
    return frame.astype(object).mask(frame.isna() | frame.isin(blanks), None).values.tolist()


def cells_in(text):
    has_header = text[0].isalpha()
    frame = pl.read_csv(text.encode(), has_header=has_header).to_pandas()
    rows = frame.astype(object).mask(frame.isna(), None).values.tolist()
    if "wkt" in frame:
        for row in rows:
            row[1] = shapely.get_coordinates(shapely.from_wkt(row[1])).tolist()
    return rows


@pytest.mark.parametrize("line", [*ANSWERED.strip().splitlines(), *REFUSED.strip().splitlines()])
def test_both_front_ends_agree(line, folder, tmp_path):
    head, _, flags = line.partition(" --")
    (question, *names), flags = head.split(), flags and f"--{flags}"
    keywords, output = keywords_of(flags), tmp_path / "out.csv"
    for extension in ("csv", "parquet"):
        paths = [folder / f"{name}.{extension}" for name in names]
        ran = command(question.replace("_", "-"), *paths, *flags.replace("--k ", "-k ").split())
        assert (ran.returncode != 0) == (f"\n{line}\n" in REFUSED), ran.stderr
        messages = [gist(message) for message in ran.stderr.splitlines()]
        forms = {"path": lambda path: path} | (IN_MEMORY if extension == "parquet" else {})
        for form, read in forms.items():
            result, said = outcome(question, map(read, paths), **keywords)
            rows, said_again = outcome(question, map(read, paths), output=output, **keywords)
            # This error lists a table's columns, and a GeoDataFrame has other ones.
            words = 3 if form == "geopandas" and "colour" in line else None
            assert [one[:words] for one in said] == [one[:words] for one in messages], form
            assert said_again == said, form
            if ran.returncode:
                assert result is rows is None and not output.exists(), form
            else:
                assert output.read_text() == ran.stdout, form
                assert cells_of(question, result) == cells_in(ran.stdout), form
                assert rows == (result if "count" in keywords else len(cells_in(ran.stdout)))


@pytest.mark.parametrize("values", [[1, 4, 3, 2], [1.0, 3, 2, 4, 0, 2.5]])
def test_both_front_ends_sort_a_jordan_sequence_alike(values, tmp_path):
    path, output = tmp_path / "values.csv", tmp_path / "out.csv"
    path.write_text("".join(f"{value}\n" for value in values))
    ran = command("jordan", path)
    for form in (path, values, pd.Series(values), pa.array(values), pl.Series(values)):
        order, said = outcome("jordan", [form])
        said = [[word for word in words if word != "values"] for words in said]
        assert said == [gist(message) for message in ran.stderr.splitlines()]
        if not ran.returncode:
            assert order.tolist() == [row for row, _ in cells_in(ran.stdout)]
            assert planum.jordan(form, output=output) == 4 and output.read_text() == ran.stdout
