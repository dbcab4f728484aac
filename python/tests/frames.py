"""GeoDataFrames to join, and their comparison with what geopandas returns."""

import geopandas
import numpy as np
import pandas as pd
from geopandas.testing import assert_geodataframe_equal


def frame(geometries, key):
    """`key` names the column of row numbers."""
    rows = np.arange(len(geometries))
    columns = {
        key: rows,
        "name": [f"{key}{row}" for row in rows],
        "geometry": geometries,
        f"{key}_flag": rows % 2 == 0,
        "class": pd.Categorical.from_codes(rows % 2, ["even", "odd"]),
        f"{key}_time": pd.to_datetime(rows, unit="D", utc=True),
        f"{key}_maybe": pd.array(rows, "Int16"),
    }
    return geopandas.GeoDataFrame(columns, crs=3857)


def assert_as_geopandas(ours, theirs, how):
    """geopandas leaves the matches of one row in the order of its tree."""
    keys = ["j", "i"] if how == "right" else ["i", "j"]
    assert theirs[keys[0]].is_monotonic_increasing
    theirs = theirs.take(np.lexsort([theirs[key] for key in reversed(keys)]))
    assert_geodataframe_equal(ours, theirs)
    pd.testing.assert_index_equal(ours.index, theirs.index, exact="equiv")
    assert list(ours.columns) == list(theirs.columns)
