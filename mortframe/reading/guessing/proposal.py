"""A table of the layout while it is guessed, and once it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mortframe.numerics.arrays import Array
from mortframe.reading import numbers
from mortframe.reading.cells import Sheet
from mortframe.reading.entries import COUNTS, RATES, label_key
from mortframe.reading.guessing.columns import Column
from mortframe.reading.guessing.roles import Roles
from mortframe.reading.layout import Table, Tags
from mortframe.reading.sources.grid import Positions, text_of

SOURCES = frozenset((*RATES, "lx", *COUNTS))
"""The quantities from which rates can follow."""


@dataclass(eq=False)
class Proposal:
    """A table of the layout, with its rows and what the guess has to say of it."""

    table: Table
    sheet: Sheet
    rows: Positions
    heading: str = ""
    remarks: list[tuple[str, bool]] = field(default_factory=list)
    """Each with whether it is a warning."""
    objections: list[str] = field(default_factory=list)
    """Why it should not be read unless the user says what its columns are."""
    quantities: set[str] = field(default_factory=set)
    """Those that it was found to hold; none if the user has said."""
    assumed: str = ""
    """The quantity, if the numbers are taken for it only because nothing says what they are."""

    def say(self, message: str, warning: bool = False) -> None:
        self.remarks.append((message, warning))


class Draft:
    """What the steps of a guess share. At first the table has only what the user has said."""

    def __init__(self, proposal: Proposal, roles: Roles, values: list[Column], title: Tags) -> None:
        self.proposal, self.table, self.say = proposal, proposal.table, proposal.say
        self.roles, self.header, self.block = roles, roles.header, roles.block
        self.sheet, self.grid = proposal.sheet, proposal.sheet.grid
        self.values = values
        """The columns of numbers that are still to be read."""
        self.title = title
        self.unused: list[str] = []
        """The names of columns that were not understood."""
        self.apart: list[int] = []
        """Columns of unknown labels without which rows would be the same."""
        sample = self.header.body[:, [column.index for column in values]].ravel().tolist()
        self.decimal = self.table.decimal or numbers.decimal_shown(sample)

    def label(self, role: str, cell: object, meaning: str) -> bool:
        """Say what a label means. False if the user has said so already."""
        known = self.table.labels.setdefault(role, {})
        if label_key(cell) in map(label_key, known):
            return False
        known[text_of(cell)] = meaning
        return True

    def add_objection(self, row: int, column: int, problem: str) -> None:
        self.proposal.objections.append(f"{self.grid.place(row, column)}: {problem}")

    def drop(self, columns: Sequence[Column], quietly: bool = False) -> None:
        if not quietly:
            cells, rows = self.grid.cells, self.block.rows
            self.unused += [c.name for c in columns if set(cells[rows, c.index]) != {None}]
        self.values = [column for column in self.values if column not in columns]

    def numbers(self, rows: Positions, columns: Sequence[Column]) -> Array:
        """By (row, column), with NaN for whatever cannot be read."""
        cells = self.grid.cells[np.ix_(rows, np.array([c.index for c in columns], int))]
        return numbers.rough(cells.ravel().tolist(), self.decimal).reshape(cells.shape)
