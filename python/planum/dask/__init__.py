"""The questions over Dask arrays and dask-geopandas frames, on any scheduler.

This is Elmasry and Kammer's stretching with partitions as the batches: a task holds two of them.
A call first surveys its inputs, which takes one pass, or two if they must be tiled, and brings
only counts, bounds and small samples to the client. It then returns a lazy collection, whose value
is that of the namesake in `planum`, sorted, with the row numbers of the whole input.

An input that is not a Dask collection is one partition. Dask may compute a partition again at any
time. `sjoin`, `area` and counts other than `join`'s let its rows come in any order; a result with
row numbers needs the same order each time, and raises a ValueError if it finds another.
"""

from ._area import area
from ._join import join
from ._neighbours import closest, nearest
from ._pairs import crossings, locate, overlaps
from ._sjoin import sjoin

__all__ = ["area", "closest", "crossings", "join", "locate", "nearest", "overlaps", "sjoin"]
