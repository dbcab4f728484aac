"""The one doorway to Dask's task graphs."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

from dask.base import compute, get_scheduler, is_dask_collection
from dask.delayed import Delayed, delayed
from distributed import Future

# A `Delayed`, whose methods have no annotations.
Lazy = Any


class Slot(NamedTuple):
    """Stands for the value of one of a task's dependencies."""

    position: int


def call(function: Callable[..., object], template: list[object], *values: object) -> object:
    def filled(item: Any) -> Any:
        if isinstance(item, list):
            return [filled(member) for member in item]
        return values[item.position] if isinstance(item, Slot) else item

    return function(*filled(template))


def task(function: Callable[..., object], *arguments: object) -> Lazy:
    """A lazy call, whose arguments may be lazy, or lists of lazy values.

    Dask sees only the lazy ones, in one flat row. Given a list, it would optimise the whole graph
    behind it at each call, and so let go of persisted inputs.
    """
    dependencies: list[Lazy] = []

    def slotted(item: Any) -> Any:
        if isinstance(item, list):
            return [slotted(member) for member in item]
        if not isinstance(item, Delayed):
            return item
        dependencies.append(item)
        return Slot(len(dependencies) - 1)

    bound = partial(call, function, slotted(list(arguments)))
    key = f"{function.__name__}-{uuid4().hex}"
    return delayed(bound, name=key, traverse=False)(*dependencies, dask_key_name=key)


def values(tasks: list[list[Lazy]]) -> list[list[Any]]:
    return list(compute(*tasks))  # type: ignore[no-untyped-call]


def kept_on_workers(tasks: list[Lazy]) -> list[Lazy]:
    """The tasks, persisted if there is a cluster: only its workers can spill to disk."""
    client: Any = getattr(get_scheduler(), "__self__", None)  # type: ignore[no-untyped-call]
    return list(client.persist(tasks)) if hasattr(client, "scheduler_info") else tasks


def stored_partitions(frame: Any) -> list[Lazy]:
    """The partitions of a persisted frame, or none.

    Its own keys are aliases of these. An idle worker may steal such a task, and so move the data.
    """
    if not is_dask_collection(frame):
        return []
    graph = frame.__dask_graph__()
    found = [graph.get(getattr(graph[key], "target", key)) for key in frame.__dask_keys__()]
    return list(map(delayed, found)) if all(isinstance(one, Future) for one in found) else []
