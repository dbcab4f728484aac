"""Writes the record from whichever `planum` is first on the path."""

import planum

from . import RECORD, outcome
from .calls import calls

names = [*planum.__all__, *(f"dask.{name}" for name in planum.dask.__all__)]
groups = {}
for call in [*(f"signature {name}" for name in names), *calls()]:
    groups.setdefault(outcome(call), []).append(call)
RECORD.write_text("".join("\n    ".join([f"= {text}", *of]) + "\n" for text, of in groups.items()))
print(f"Recorded {sum(map(len, groups.values()))} calls of {planum.__file__}")
