"""Putting workbooks together: inputs, the results of a run, and any result from Python."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import mortframe as mf

from ..reports import audit
from ..reports.audit import Results
from ..reports.general import write_result
from ..reports.words import populations_title
from ..settings import fields
from ..settings.choices import READER, OptionKey, with_all_options
from ..settings.setup import Setup
from ..sheets import style
from ..sheets.book import Book
from ..templates import find_template
from ..templates.projection import MAIN, setup_of
from . import choice_sheets, data_sheets, layout, read_warnings
from .import_sheet import Guess, write_import
from .start import write_start

_OF_SETTINGS = "Choose in the yellow cells. An empty cell means the default."


def _book(title: str) -> Book:
    book = Book(title)
    book.workbook.define_name(layout.MARKER, f"={layout.FORMAT}")
    return book


def write_input(setup: Setup, path: Path, file_name: str) -> None:
    book = _book(setup.choices.form.title)
    write_start(book, setup, file_name)
    _input_sheets(
        book,
        setup,
        style.INPUT_TAB,
        _OF_SETTINGS,
        "Paste your own figures over these. The Start sheet says how."
        if setup.choices.get(fields.EXAMPLE)
        else "Your data, as they were read.",
    )
    book.save(path)


def write_import_input(setup: Setup, guess: Guess, path: Path, target: Path) -> None:
    """With an Import sheet in place of Start and Data. `target` is the workbook's final path."""
    book = _book(setup.choices.form.title)
    write_import(book, guess, target)
    _input_sheets(book, setup, style.INPUT_TAB, _OF_SETTINGS, "")
    book.save(path)


def _input_sheets(
    book: Book,
    setup: Setup,
    tab: str,
    of_settings: str,
    of_data: str,
    used: tuple[type[mf.Method], ...] = (),
) -> None:
    if not all(block.ages.is_open for block in setup.data.blocks):
        # The Data sheet marks an open group with a plus sign, so one without is closed.
        closed = {OptionKey(READER, mf.TableReader.name, "top_group", 0): "closed"}
        options = {**setup.choices.options, **closed}
        setup = replace(setup, choices=replace(setup.choices, options=options))
    choices = read_warnings.kept(setup.choices, setup.data)
    ranges = choice_sheets.write_settings(book, choices, tab, of_settings)
    if of_data:
        data_sheets.write_data(book, setup.data, tab, of_data)
    if setup.choices.form.per_scenario:
        data_sheets.write_targets(book, setup, tab)
        data_sheets.write_last_round(book, setup, tab)
    choice_sheets.write_options(book, setup.choices, ranges, tab, used)
    choice_sheets.write_methods(book, style.GREY, used)


def write_results(setup: Setup, results: Results, path: Path) -> None:
    """The findings, the tables, the audit trail, and the input that reproduces them."""
    template = find_template(setup.choices.form.name)
    book = _book(setup.choices.get(fields.TITLE) or template.headline(results))
    template.write_findings(book, setup, results)
    contents = book.sheet("Contents")
    template.write_figures(book, setup, results)
    audit.write_notes(book, results, template.run_noun)
    audit.write_checks(book, setup.checked, setup.choices.reworded)
    audit.write_record(book, results)
    choices, used = template.as_run(setup, results)
    _input_sheets(
        book,
        replace(setup, choices=with_all_options(choices, used, path.parent)),
        style.GREY,
        "The settings of this run, which the command mortframe run repeats from this workbook.",
        "The input, as it was read.",
        tuple(type(method) for _, method in used if method.kind in fields.KINDS),
    )
    audit.write_contents(book, contents)
    book.save(path, setup.choices.get(fields.COMPACT))


def save_result(result: mf.Result, path: Path) -> None:
    """What `result.save("….xlsx")` does."""
    if isinstance(result, mf.Projection):
        setup = setup_of(result)
        write_results(setup, {MAIN: setup.choices.reworded_result(result)}, path)
        return
    book = _book(populations_title(result.record.data.populations))
    write_result(book, result)
    audit.write_notes(book, {"": result})
    audit.write_record(book, {"": result})
    book.save(path)
