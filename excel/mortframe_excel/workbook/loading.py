"""Reading the input sheets. Rows are found by their labels, so rows may be added or moved."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import mortframe as mf

from ..reading.safe import NO_VALUE, load_grids
from ..settings import fields
from ..settings.choices import Choices, OptionKey
from ..settings.fields import DATA, LAST_ROUND, METHODS, OPTIONS, SETTINGS, TARGETS, Field
from ..settings.setup import Setup
from ..templates import find_template
from . import example, layout, read_warnings
from .import_sheet import IMPORT
from .importing import read_import

_CLOCK = re.compile(r"(\d+ days?, )?\d+:\d\d:\d\d")
_REMAKE = "Make a workbook with: mortframe new BOOK.xlsx --data FILE"


def _word(cell: object) -> str:
    return " ".join(mf.Option.show(cell).split()).casefold()


def load_sheets(path: Path) -> dict[str, mf.Grid]:
    """The input sheets under their proper names, in the present format."""
    proper = {_word(name): name for name in layout.INPUT_SHEETS}
    grids = load_grids(path, layout.INPUT_SHEETS)
    sheets = {proper[_word(name)]: grid for name, grid in grids.items()}
    if DATA not in sheets:  # beside Data, a sheet of this name is the user's own
        sheets |= zip([IMPORT], load_grids(path, [IMPORT]).values(), strict=False)
    if SETTINGS not in sheets:
        raise mf.InputError(
            f"{path.name} has no {SETTINGS} sheet, so there is nothing to run. {_REMAKE}"
        )
    return layout.migrated(sheets, *_beside(sheets[SETTINGS], layout.FORMAT_LABEL))


def _beside(grid: mf.Grid, label: str) -> tuple[object, str]:
    """The value to the right of `label`, and its cell."""
    row, (column,) = _header(grid, [label])
    return grid[row, column + 1], grid.place(row, column + 1)


def _header(grid: mf.Grid, names: Sequence[str]) -> tuple[int, list[int]]:
    """The first row that has all the `names`, and their columns."""
    for row, cells in enumerate(grid.rows):
        words = [_word(cell) for cell in cells]
        if all(_word(name) in words for name in names):
            return row, [words.index(_word(name)) for name in names]
    wanted = ", ".join(f'"{name}"' for name in names)
    raise mf.InputError(f"The {grid.name} sheet has lost its row with {wanted}. {_REMAKE}")


def _value(grid: mf.Grid, row: int, column: int) -> object:
    value, place = grid[row, column], grid.place(row, column)
    if value == NO_VALUE:
        raise mf.InputError(
            f"{place}: this formula has no stored result. Open the workbook and save it, or type "
            "the value."
        )
    if isinstance(value, date) or _CLOCK.fullmatch(str(value)):
        raise mf.InputError(
            f"{place}: the spreadsheet has turned this into a date or a time. Type it again with "
            "an apostrophe first, as '80:99."
        )
    return value


def read_choices(sheets: dict[str, mf.Grid], folder: Path) -> Choices:
    grid = sheets[SETTINGS]
    name, place = _beside(grid, layout.TEMPLATE_LABEL)
    try:
        template = find_template(_word(name))
    except mf.InputError as error:
        raise mf.InputError(f"{place}: {error}") from None
    known = {_word(setting.label): setting for setting in template.fields}
    top, (labels, end) = _header(grid, layout.SETTINGS_HEADER)
    values: dict[tuple[Field, int], object] = {}
    places: dict[tuple[Field, int] | OptionKey, str] = {}
    for row in range(top + 1, grid.shape[0]):
        label, here = _word(grid[row, labels]), grid.place(row, labels)
        cells = [_value(grid, row, column) for column in range(labels + 1, end)]
        if (setting := known.get(label)) is None:
            own = label in map(_word, (layout.TEMPLATE_LABEL, layout.FORMAT_LABEL))
            if label and not own and any(cell is not None for cell in cells):
                advice = mf.suggest(label, (each.label for each in template.fields))
                raise mf.InputError(f'{here}: "{grid[row, labels]}" is not a setting. {advice}')
            continue
        if (setting, 0) in places:
            raise mf.InputError(f'{here}: "{setting.label}" stands twice. Delete one of the rows.')
        for column, cell in enumerate(cells):
            places[setting, column] = grid.place(row, labels + 1 + column)
            if cell is not None and column and setting not in template.per_scenario:
                raise mf.InputError(
                    f'{places[setting, column]}: "{setting.label}" has one value for the whole '
                    f"workbook. Put it in {places[setting, 0]}."
                )
            if cell is not None:
                values[setting, column] = cell
    options = {}
    for key, value, place in _options(sheets[OPTIONS]) if OPTIONS in sheets else ():
        if key not in options:
            places[key] = place
        elif value is not None:
            raise mf.InputError(f"{place}: {key.option} is also set in {places[key]}. Keep one.")
        if value is not None:
            options[key] = value
    packages = dict(_packages(sheets[METHODS])) if METHODS in sheets else {}
    saved_in = int(_word(_beside(grid, layout.FORMAT_LABEL)[0]))
    choices = Choices(template, values, options, places, packages, folder, saved_in)
    return example.checked(choices, sheets[DATA]) if DATA in sheets else choices


def _options(grid: mf.Grid) -> Iterator[tuple[OptionKey, object, str]]:
    top, (*labels, _) = _header(grid, layout.OPTIONS_HEADER)
    # The last such column, since the others are headed by scenarios, which may have any name.
    end = max(at for at, name in enumerate(grid.rows[top]) if _word(name) == fields.DEFAULT)
    for row in range(top + 1, grid.shape[0]):
        kind, method, option = (_word(grid[row, column]) for column in labels)
        for position, column in enumerate(range(labels[-1] + 1, end)):
            key = OptionKey(kind, method, mf.Method.option_key(option), position)
            yield key, _value(grid, row, column), grid.place(row, column)


def _packages(grid: mf.Grid) -> Iterator[tuple[tuple[str, str], str]]:
    top, (kind, name, package) = _header(grid, ("kind", "method", "package"))
    for row in grid.rows[top + 1 :]:
        if row[package] is not None:
            yield (_word(row[kind]), _word(row[name])), str(row[package])


def read_data(
    sheets: dict[str, mf.Grid], choices: Choices, overrides: dict[str, object] | None = None
) -> mf.Dataset:
    """The Data sheet, or else the Import sheet's files, read with the Options sheet's options."""
    if DATA not in sheets and IMPORT not in sheets:
        raise mf.InputError(f"The workbook has no {DATA} sheet. Add one with the death rates.")
    options = vars(choices.build(mf.TableReader)) | (overrides or {})
    with choices.errors_at(None):
        if DATA not in sheets:
            return read_import(sheets[IMPORT], choices.folder, options)
        return read_warnings.restored(mf.read(sheets[DATA], **options), choices)


def _targets(grid: mf.Grid) -> dict[str, mf.Targets]:
    """The targets of each scenario. The other rows are emptied, so that cells keep their names."""
    try:
        top, (column,) = _header(grid, [fields.SCENARIO.label])
    except mf.InputError:
        whole = mf.read_targets(grid, optional=True)
        return {"": whole} if whole else {}
    rows = [(*row[:column], None, *row[column + 1 :]) for row in grid.rows]
    years = [at for at, name in enumerate(rows[top]) if _word(name)[:1].isdigit()]
    owned: dict[str, list[int]] = {}
    for row in range(top + 1, len(rows)):
        owned.setdefault(_word(grid[row, column]), []).append(row)
    found = {}
    for own in owned.values():
        kept = {top, *own}
        part = mf.Grid([row if at in kept else () for at, row in enumerate(rows)], grid.name)
        if targets := mf.read_targets(part, optional=True):
            found[mf.Option.show(grid[own[0], column]).strip()] = targets
        elif filled := [(row, at) for row in own for at in years if grid[row, at] is not None]:
            raise mf.InputError(
                f'{grid.place(*filled[0])}: "{grid[filled[0]]}" is not a number. Give a life '
                "expectancy, or leave the cell empty."
            )
    return found


def load(path: Path, folder: Path | None = None) -> Setup:
    """The input of a run, with every setting checked. Options name files from `folder`."""
    sheets = load_sheets(path)
    choices = read_choices(sheets, folder or path.parent)
    for column in choices.columns:
        for setting in choices.form.fields:
            (choices.method if setting.names_a_method else choices.get)(setting, column)
    data = read_data(sheets, choices)
    data = replace(data, sources=(path, *data.sources))
    if not choices.form.per_scenario:
        return Setup(choices, data)
    targets = _targets(sheets[TARGETS]) if TARGETS in sheets else {}
    last_round = _targets(sheets[LAST_ROUND]) if LAST_ROUND in sheets else {}
    return Setup(choices, data, targets, next(iter(last_round.values()), None))
