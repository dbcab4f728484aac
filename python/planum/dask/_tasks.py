"""The one doorway to Dask's task graphs."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

from dask.base import compute, get_scheduler
from dask.delayed import Delayed, delayed
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Alias
from distributed import Client, Future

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
    return list(client.persist(tasks)) if isinstance(client, Client) else tasks  # type: ignore[no-untyped-call]


def without_aliases(partitions: list[Lazy]) -> list[Lazy]:
    """A collection's partitions, freed of two kinds of alias that do harm."""
    graph = dict(partitions[0].__dask_graph__())
    nodes = [graph[partition.key] for partition in partitions]
    held = [graph.get(node.target) if isinstance(node, Alias) else None for node in nodes]
    if all(isinstance(one, Future) for one in held):
        # An idle worker may steal the alias of a persisted partition, and so move the data.
        return list(map(delayed, held))
    # Those of a frame from `from_delayed`, such as the result of `sjoin`, misstate their own key.
    # Dask would lose them when it fuses the tasks of an array.
    mended = {
        key: Alias(key, node.target)
        for key, node in graph.items()
        if isinstance(node, Alias) and node.key != key
    }
    if not mended:
        return partitions
    layer = f"partitions-{uuid4().hex}"
    layers = HighLevelGraph({layer: graph | mended}, {layer: set()})
    return [Delayed(one.key, layers, layer=layer) for one in partitions]  # type: ignore[no-untyped-call]


def is_persisted(partition: Lazy) -> bool:
    return isinstance(partition.__dask_graph__().get(partition.key), Future)
