"""Lets a joined frame write columns of Python objects, such as dates, decimals and lists.

Dask derives a file's schema from the frame's types alone, and `object` does not tell it enough.
"""

from functools import wraps
from typing import Any

import dask_geopandas
import pandas as pd
import pyarrow as pa
from dask.dataframe.dispatch import make_meta

from ._tasks import task, values

# Where a column is: its position, or for a level of the index, -1 less its level.
Place = int

# Dask picks the class of a derived frame by its types alone, so these methods must hand ours on.
DERIVING = (
    "__getitem__ assign astype copy drop drop_duplicates dropna fillna map_partitions merge "
    "persist query rename rename_geometry repartition reset_index sample set_crs set_geometry "
    "set_index sort_values spatial_shuffle to_crs"
)


def object_columns(frame: Any) -> dict[Place, Any]:
    levels = {-1 - at: frame.index.get_level_values(at) for at in range(frame.index.nlevels)}
    columns = {at: column for at, (_, column) in enumerate(frame.items())}
    return {at: column for at, column in (levels | columns).items() if column.dtype == object}


def arrow_types(frame: Any, places: list[Place]) -> list[Any]:
    """The type of each of those columns, or None if its values have none in common."""
    found, columns = [], object_columns(frame)
    for at in places:
        try:
            found.append(pa.array(columns.get(at, []), from_pandas=True).type)
        except (pa.ArrowException, OverflowError):
            found.append(None)
    return found


def common_type(types: tuple[Any, ...]) -> Any:
    if any(one is None for one in types):
        return None
    try:
        schemas = [pa.schema({"column": one}) for one in types]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except pa.ArrowException:
        return None


def retyped(frame: Any, dtypes: dict[Place, Any]) -> Any:
    frame = frame.copy(deep=False)
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    for at, dtype in dtypes.items():
        if at >= 0:
            frame.isetitem(at, frame.iloc[:, at].astype(dtype))
        else:
            levels[-1 - at] = levels[-1 - at].astype(dtype)
            frame.index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    return frame


class FrameWithObjects(dask_geopandas.GeoDataFrame):  # type: ignore[misc]
    def to_parquet(self, path: Any, *args: Any, **kwargs: Any) -> Any:
        """As in dask-geopandas, after one more pass that finds the types of the objects.

        A column whose values have no Arrow type in common is written as text. With a whole
        `schema`, there is no such pass.
        """
        schema = kwargs.get("schema", "infer")
        if not isinstance(schema, str | dict):
            return super().to_parquet(path, *args, **kwargs)
        meta = make_meta(self)  # type: ignore[no-untyped-call]
        places = list(object_columns(meta))
        [found] = values(
            [[task(arrow_types, partition, places) for partition in self.to_delayed()]]
        )
        types = dict(zip(places, map(common_type, zip(*found))))
        as_text = {at: "string" for at, one in types.items() if one is None}
        declared = {at: pd.ArrowDtype(one) for at, one in types.items() if one is not None}
        # The partitions keep their objects, so that pandas reads the files back as they were.
        typed = self.map_partitions(
            retyped, as_text, meta=retyped(meta, as_text | declared), enforce_metadata=False
        )
        return dask_geopandas.GeoDataFrame.to_parquet(typed, path, *args, **kwargs)


def with_objects(frame: Any) -> Any:
    """The same frame, which can write any columns of objects that it has."""
    if type(frame) is not dask_geopandas.GeoDataFrame or not object_columns(frame._meta):
        return frame
    return FrameWithObjects(frame.expr, frame.spatial_partitions)


def handing_on(method: Any) -> Any:
    return wraps(method)(lambda *args, **kwargs: with_objects(method(*args, **kwargs)))


for name in DERIVING.split():
    setattr(FrameWithObjects, name, handing_on(getattr(dask_geopandas.GeoDataFrame, name)))
