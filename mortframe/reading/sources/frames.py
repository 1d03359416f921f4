"""A DataFrame as a grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mortframe.reading import words
from mortframe.reading.sources.grid import Cells, Grid, clean, shown, text_of

if TYPE_CHECKING:
    import pandas as pd


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The column names are the header. The index is read too, if it can hold labels."""
    names = [name if isinstance(name, tuple) else (name,) for name in frame.columns]
    depth = max(map(len, names), default=1)
    roles = {words.role(part) for name in names for part in name}
    columns: list[tuple[tuple[Any, ...], Any]] = [
        ((*[None] * (depth - 1), level), frame.index.get_level_values(position))
        for position, level in enumerate(frame.index.names)
        if (level is not None and level not in frame.columns)
        or (level is None and not roles & {"age", "year"})
    ]
    columns += [(name, frame.iloc[:, position]) for position, name in enumerate(names)]
    cells = np.full((depth + len(frame), len(columns)), None, dtype=object)
    for position, (name, values) in enumerate(columns):
        for level, part in enumerate(name):
            unnamed = isinstance(part, str) and part.startswith("Unnamed: ")
            cells[level, position] = None if unnamed else clean(part)
        cells[depth:, position] = _cells(values)

    def place(row: int, column: int) -> str:
        name = " ".join(text_of(part) for part in cells[:depth, column] if part is not None)
        where = "header" if row < depth else f"row {shown(frame.index[row - depth])}"
        return f"The DataFrame, {where}" + (f', column "{name}"' if name else "")

    grid = Grid.of(cells, "", place)
    grid.fallback = "The DataFrame"
    return grid


def _cells(values: Any) -> Cells:
    import pandas as pd

    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "f":
        plain = values.to_numpy()
        cells = plain.astype(object)
        cells[np.isnan(plain)] = None
        return cells
    try:
        codes, different = pd.factorize(values)
    except TypeError:  # lists and the like
        codes, different = pd.factorize(values.astype(str))
    found = [*map(clean, different.tolist()), None]
    return np.fromiter(found, object, len(found))[codes]
