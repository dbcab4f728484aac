"""The result of a question with `keep` or `summary`."""

from typing import Any

from . import _native


class Table:
    """Results and kept attributes, for any library that reads Arrow's PyCapsule interface.

    Give it to `pyarrow.table` or `polars.DataFrame`, or name it in DuckDB's SQL, as often as you
    like. Its columns are those that the command writes to CSV, and an empty cell is null.

    >>> import pyarrow
    >>> zones = pyarrow.table({"wkt": ["POLYGON ((0 0, 4 0, 0 4, 0 0))"], "name": ["Low"]})
    >>> found = locate([(9, 9), (1, 1)], zones, keep="name")
    >>> found
    <planum.Table: 1 rows of point: Int64, polygon: Int64, name: Utf8>
    >>> pyarrow.table(found).to_pylist()
    [{'point': 1, 'polygon': 0, 'name': 'Low'}]
    """

    __module__ = "planum"

    def __init__(self, batches: _native.Batches) -> None:
        self._batches = batches

    def __len__(self) -> int:
        return len(self._batches)

    def __repr__(self) -> str:
        columns = ", ".join(f"{name}: {kind}" for name, kind in self._batches.columns())
        return f"<planum.Table: {len(self)} rows of {columns}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as a table of pyarrow, so that Dask can send it between processes."""
        import pyarrow

        return table_of, (pyarrow.table(self),)

    def __arrow_c_schema__(self) -> object:
        return self._batches.schema_capsule()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The interface lets it pass over the request, and the reader then casts the columns."""
        return self._batches.stream_capsule()


def table_of(arrow: object) -> Table:
    return Table(_native.Batches(arrow))
