"""Sexes that letters, codes or unknown words stand for."""

from __future__ import annotations

from typing import Any

import numpy as np

from mortframe.reading import words
from mortframe.reading.entries import label_reader
from mortframe.reading.guessing.columns import Column
from mortframe.reading.guessing.proposal import SOURCES, Draft
from mortframe.reading.guessing.series import Sample, sample, schedules
from mortframe.reading.sources.grid import shown, text_of

_MALE_SIGN = {"mx": 1, "qx": 1, "deaths": 1, "lx": -1, "ex": -1}
"""Whether men have more of a quantity than women from age 20 to 60, or less."""
_BY_MORTALITY = "men die earlier than women, so the sexes were read so"


def settle_sexes(draft: Draft, letters: set[str]) -> None:
    """`letters` are those that the header had."""
    column = draft.roles.column_of("sex")
    if {"m", "v"} <= letters:
        said = "beside V, M can be mujeres or mannen. Head the two columns Female and Male."
        draft.proposal.objections.insert(0, f"{draft.grid.title}: {said}")
    if column is not None:
        _down(draft, column)
        return
    if not any("sex" in each.tags for each in draft.values):
        _within_words(draft)
    lacking = [each for each in draft.values if "sex" not in each.tags]
    if 0 < len(lacking) < len(draft.values):
        names = ", ".join(f'"{name}"' for name in list(dict.fromkeys(c.name for c in lacking))[:5])
        matters = any(each.tags.get("quantity") in SOURCES for each in lacking)
        draft.say(f"columns that have no sex, though others have, were not read: {names}.", matters)
        draft.drop(lacking, quietly=True)


def _down(draft: Draft, column: int) -> None:
    cells = {words.plain(text_of(cell)): cell for cell in draft.roles.cells(column)}
    letters = words.sex_letters(cells)
    for text, sex in letters.items():
        if sex != words.SEX_LETTERS.get(text) and draft.label("sex", cells[text], sex):
            draft.say(f'"{cells[text]}" was read as {sex}.')
    read = label_reader(draft.table, "sex")
    spanish = words.plain(draft.header.name(column)) == "sexo" and len(letters) == 1
    doubtful = (
        "m" in cells and ("m" not in letters or spanish) and not draft.table.labels.get("sex")
    )
    unknown = [c for text, c in cells.items() if read(c) is None or (doubtful and text == "m")]
    if any(len(shown(cell)) == 1 for cell in unknown):  # beside A, B is not "both"
        unknown = [c for text, c in cells.items() if c in unknown or text in ("b", "t")]
    known = {cell: read(cell) for cell in cells.values() if cell not in unknown}
    named = {cell: sex for cell, sex in known.items() if sex in ("female", "male")}
    found = _by_mortality(draft, column, [*unknown, *named]) if unknown else {}
    if found and all(found.pop(cell) == sex for cell, sex in named.items()):
        for cell, sex in found.items():
            draft.label("sex", cell, sex)
        said = ", ".join(f'"{shown(cell)}" as {sex}' for cell, sex in found.items())
        draft.say(f"{_BY_MORTALITY}: {said}.", True)
    elif doubtful:
        said = (
            '"M" can be masculino, mujeres or mannen. Say which with the option sex_codes=M=male.'
        )
        draft.add_objection(draft.block.rows[0], column, said)


def _by_mortality(draft: Draft, column: int, unknown: list[Any]) -> dict[Any, str]:
    first = next((c for c in draft.values if c.tags.get("quantity") in _MALE_SIGN), None)
    if first is None or not 2 <= len(unknown) <= (2 if first.tags["quantity"] == "deaths" else 3):
        return {}
    alike = [c for c in draft.values if c.tags.get("quantity") == first.tags["quantity"]]
    codes, cells = draft.sheet.filled_down(column, draft.block.rows)
    at = schedules(draft, column)[-1]
    samples = [sample(draft, at[codes[at] == cells.index(cell)], alike) for cell in unknown]
    return dict(zip(unknown, _sexes_of(samples, first.tags["quantity"]), strict=False))


def _sexes_of(samples: list[Sample], quantity: str) -> list[str]:
    """The sex of each, if one has the higher mortality at nearly every adult age."""
    ages = [age for age in samples[0] if 20 <= age <= 60 and all(age in each for each in samples)]
    values = _MALE_SIGN[quantity] * np.array([[each[x] for x in ages] for each in samples])
    order = np.argsort(values.sum(axis=1))
    if len(ages) < 5 or (np.diff(values[order], axis=0) > 0).all(axis=0).mean() < 0.8:
        return []
    sexes = ("female", "male") if len(samples) == 2 else ("female", "total", "male")
    return [sexes[rank] for rank in np.argsort(order)]


def _within_words(draft: Draft) -> None:
    """Actuaries name their tables in pairs, as GRM95 and GRF95. The numbers must bear it out."""
    leaf = draft.header.leaf
    names = {each: text_of(each.cells.get(leaf)) for each in draft.values}
    if draft.block.key is None or len(set(names.values())) < max(len(names), 2):
        return
    shortest = min(map(len, names.values()))
    for at in range(-shortest, shortest):
        pairs: dict[str, list[Column]] = {}
        for each, name in names.items():
            pairs.setdefault(f"{name[:at]}{name[at:][1:]}".strip("_- "), []).append(each)
        letters = words.sex_letters(name[at].lower() for name in names.values())
        sexes = {each: letters.get(name[at].lower(), "") for each, name in names.items()}
        if all(_are_sexes(draft, pair, [sexes[each] for each in pair]) for pair in pairs.values()):
            for rest, pair in pairs.items():
                for each in pair:
                    each.tags["sex"], each.cells[leaf] = sexes[each], rest
            said = ", ".join(f'"{names[each]}" as {sex}' for each, sex in list(sexes.items())[:6])
            draft.say(f"{_BY_MORTALITY}: {said}.", True)
            return


def _are_sexes(draft: Draft, pair: list[Column], sexes: list[str]) -> bool:
    quantity = pair[0].tags.get("quantity", "")
    if sorted(sexes) != ["female", "male"] or quantity not in _MALE_SIGN:
        return False
    rows = schedules(draft, None)[-1]
    return _sexes_of([sample(draft, rows, [each]) for each in pair], quantity) == sexes
