"""The stored values of a workbook, read within limits. No formula, macro or link is ever run."""

from __future__ import annotations

import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import mortframe as mf

from . import calamine, repacking

FILE_BYTES = 100_000_000
UNZIPPED_BYTES = 400_000_000
CELLS = 5_000_000
"""In all sheets, counting the empty cells above and to the left of filled ones."""
OTHER_TAGS = 2_000_000
"""XML tags outside the cells. Shared text, styles and the like are held in memory whole."""
PARTS = 5_000
NO_VALUE = "=?"
"""Stands for a formula whose result was never stored."""

_COMPOUND = b"\xd0\xcf\x11\xe0"
"""The start of an .xls file, and of any workbook with a password."""
_ROWS = 1_048_576
_CHUNK = 1 << 22
_ADVICE = "Copy the table that you need to a new workbook, or save it as CSV."
_UNCALCULATED = re.compile(rb"<c ([^<>]*)><f\b[^<>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
_UNUSUAL = (b't="e"', b"t='e'", b"<!DOCTYPE")
_LARGE_BYTES = 200_000
_CELL_TAGS = (b"<c", b"<v", b"<f", b"<is>", b"<t", b"<row")


def is_workbook(path: Path) -> bool:
    """Judged by the content too, as offices give the suffix of a workbook to web pages and text."""
    start, suffix = _start(path), path.suffix.lower()
    if suffix in (".xlsx", ".xlsm", ".xltx", ".xltm"):
        return not start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
    if not start.startswith(b"PK\x03\x04"):
        return start.startswith(_COMPOUND)
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())
    except Exception:  # a damaged archive can fail anywhere in zipfile
        return suffix in (".xls", ".xlsb", ".ods")


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(64)
    except OSError:
        return b""


def load_grids(
    path: str | os.PathLike[str], only: Iterable[str] | None = None, *, hidden: bool = True
) -> dict[str, mf.Grid]:
    """The worksheets by name, each from cell A1.

    `only` names those that are wanted, in any letter case; the rest do not count as cells.
    """
    path = Path(path)
    if not path.is_file():
        raise mf.InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of features that it would not save
            return _load(
                path, None if only is None else {n.strip().casefold() for n in only}, hidden
            )
    except mf.MortframeError:
        raise
    except MemoryError:
        raise _refuse(path, "the memory at hand") from None
    except PermissionError:
        raise mf.InputError(
            f"{path} cannot be opened. Close it in other programs, and check that you may read it."
        ) from None
    except Exception as error:  # a damaged archive can fail anywhere in zipfile and openpyxl
        raise mf.InputError(
            f"{path.name} is not a workbook that can be read: it is damaged, has a password or is "
            "in another format. Open it in Excel and save it as .xlsx, without a password."
        ) from error


def _load(path: Path, only: set[str] | None, hidden: bool) -> dict[str, mf.Grid]:
    if path.stat().st_size > FILE_BYTES:
        raise _refuse(path, f"{FILE_BYTES / 1e6:g} MB")
    if _start(path).startswith(_COMPOUND):
        return _by_calamine(path, only, hidden)
    with path.open("rb") as stream, zipfile.ZipFile(stream) as archive:
        _check_size(path, archive)
        if not {"xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist()):
            return _by_calamine(path, only, hidden)
        _check_opened_parts(path, archive)
        if _is_large_and_plain(path, archive, only):
            with suppress(ValueError):  # openpyxl will then read it, or say what is wrong
                return _by_calamine(path, only, hidden)
        book = _opened(archive, stream)
        sheets: list[Any] = [
            sheet
            for sheet in book.worksheets
            if (hidden or sheet.sheet_state == "visible")
            and (only is None or sheet.title.strip().casefold() in only)
        ]
        uncalculated = _survey(path, archive, [sheet._worksheet_path for sheet in sheets])
        grids, room = {}, CELLS
        for sheet in sheets:
            rows = _rows(path, sheet, uncalculated[sheet._worksheet_path], room)
            grids[sheet.title] = mf.Grid(rows, sheet.title)
            room -= grids[sheet.title].cells.size
        return grids


def _is_large_and_plain(path: Path, archive: zipfile.ZipFile, only: set[str] | None) -> bool:
    """Whether the sheets are worth a second process, and have nothing that calamine would miss.

    It is several times faster, but takes an error or a formula without a result for an empty cell.
    """
    from defusedxml.ElementTree import fromstring

    try:
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target").rpartition("xl/")[2] for link in links}
        parts = [
            archive.getinfo("xl/" + targets[link])
            for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
            for key, link in sheet.items()
            if key.endswith("}id")
            and (only is None or sheet.get("name").strip().casefold() in only)
        ]
    except (KeyError, AttributeError):
        return False
    names = [part.filename for part in parts]
    chunks = (chunk for name in names for chunk in _chunks(archive, name))
    return (
        sum(part.file_size for part in parts) > _LARGE_BYTES
        and not any(_survey(path, archive, names).values())
        and not any(mark in chunk for chunk in chunks for mark in _UNUSUAL)
    )


def _opened(archive: zipfile.ZipFile, stream: IO[bytes]) -> Any:
    import openpyxl

    load = partial(openpyxl.load_workbook, read_only=True, data_only=True, keep_links=False)
    if not repacking.is_strict(archive):
        with suppress(TypeError, ValueError, IndexError):  # what invalid styles raise
            return load(stream)
    return load(repacking.repacked(archive, partial(_chunks, archive)))


def _by_calamine(path: Path, only: set[str] | None, hidden: bool) -> dict[str, mf.Grid]:
    grids = {}
    for name, rows in calamine.load_sheets(path, only, hidden, CELLS).items():
        if isinstance(rows, tuple):
            raise _too_far(path, name, *rows)
        grids[name] = mf.Grid(rows, name)
    return grids


def _too_far(path: Path, sheet: str, row: int, column: int) -> mf.InputError:
    return mf.InputError(
        f'{path.name}, sheet "{sheet}" reaches row {row:,} and column {column:,}, which takes the '
        f"workbook over the limit of {CELLS:,} cells. Delete stray cells far from the table. "
        f"{_ADVICE}"
    )


def _refuse(path: Path, what: str) -> mf.InputError:
    return mf.InputError(f"{path.name} is over the limit of {what}. {_ADVICE}")


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if len(parts) > PARTS:
        raise _refuse(path, f"{PARTS:,} sheets and other parts")
    # zipfile never unpacks more than the size that is declared.
    if sum(part.file_size for part in parts) > UNZIPPED_BYTES:
        raise _refuse(path, f"{UNZIPPED_BYTES / 1e6:g} MB when unzipped")


def _check_opened_parts(path: Path, archive: zipfile.ZipFile) -> None:
    """Hold to the limits all that openpyxl goes through on opening a workbook."""
    opened = []
    for name in archive.namelist():
        if "worksheets/" in name:  # it stops at a sheet's dimension, if there is one
            with archive.open(name) as stream:
                opened += [name] * (b"dimension " not in stream.read(4096))
        elif not re.search(r"/(media|embeddings|pivotCache|charts)/|calcChain|\.bin$", name):
            opened.append(name)
    _survey(path, archive, opened)


def _survey(path: Path, archive: zipfile.ZipFile, names: list[str]) -> dict[str, list[str]]:
    """Count the tags of some parts against the limits; list their cells with no stored result."""
    uncalculated: dict[str, list[str]] = {name: [] for name in names}
    cells = rows = others = 0
    small = sum(archive.getinfo(name).file_size for name in names) < min(CELLS, OTHER_TAGS)
    for name in names:
        for chunk in _chunks(archive, name):
            if "worksheets/" in name:
                chunk = chunk.replace(b"<x:", b"<").replace(b"</x:", b"</")
                uncalculated[name] += _uncalculated(chunk)
            if small:
                continue
            others += chunk.count(b"<") - chunk.count(b"</")
            if "worksheets/" in name:
                cells += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b"<c/")
                rows += chunk.count(b"<row")
                others -= sum(map(chunk.count, _CELL_TAGS))
            if len(chunk) > _CHUNK // 2 and b"<" not in chunk and name.endswith(".xml"):
                raise _refuse(path, "text in one cell")
            if rows > 2 * _ROWS:
                raise _refuse(path, f"{2 * _ROWS:,} rows")
            if cells > CELLS:
                raise _refuse(path, f"{CELLS:,} cells")
            if others > OTHER_TAGS:
                raise _refuse(path, f"{OTHER_TAGS:,} pieces of text and formatting")
    return uncalculated


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The part in pieces that end with a row, where it has rows."""
    with archive.open(part) as stream:
        rest = b""
        while chunk := stream.read(_CHUNK):
            whole, end, after = chunk.rpartition(b"</row>")
            yield rest + (whole + end if end else after)
            rest = after if end else b""
        yield rest


def _uncalculated(xml: bytes) -> Iterator[str]:
    for attributes in _UNCALCULATED.findall(xml) if b"<f" in xml else ():
        address = re.search(rb'\br="([A-Z]+\d+)"', attributes)
        if address and b't="str"' not in attributes:  # a formula may well give empty text
            yield address[1].decode()


def _rows(path: Path, sheet: Any, uncalculated: list[str], room: int) -> list[list[object]]:
    from openpyxl.utils import coordinate_to_tuple

    marks: dict[int, list[int]] = {}
    for address in uncalculated:
        number, column = coordinate_to_tuple(address)
        marks.setdefault(number, []).append(column - 1)
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows: list[list[object]] = []
    width = passed = 0
    for number, stored in enumerate(sheet.iter_rows(values_only=True), 1):
        row = list(stored)
        passed += len(row)
        for column in marks.get(number, ()):
            row[column] = NO_VALUE
        while row and row[-1] is None:
            row.pop()
        width = max(width, len(row))
        if number > _ROWS or passed > 4 * CELLS or (row and number * width > room):
            raise _too_far(path, sheet.title, number, max(width, len(stored)))
        if row:
            rows += [[]] * (number - 1 - len(rows))
            rows.append(row)
    return rows
