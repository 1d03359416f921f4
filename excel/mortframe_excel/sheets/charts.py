"""Native charts. Their numbers, and the names of their series, stand on the Chart data sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mortframe import Array

from . import style
from .book import Book

_SMALL = {"name": style.FONT, "size": 9, "color": style.GREY, "bold": False}


@dataclass(frozen=True, eq=False)
class Line:
    """`bounds` are the lower and upper 80% and 95% bounds, along a first axis, for a fan."""

    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    dash: str = "solid"
    width: float = 1.75
    dots: bool = False
    in_legend: bool = True
    bounds: Array | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """An XlsxWriter chart. `legend` has the name of each series, or "" to leave it out."""

    native: Any
    title: str
    legend: Sequence[str]
    x_is_named: bool

    def sized(self, width: int, height: int) -> Any:
        """The native chart, laid out so that its plot takes what the title and legend leave."""
        chart, names = self.native, [name for name in self.legend if name]
        chart.set_size({"width": width - 2, "height": height - 2})
        # XlsxWriter would take a title with "=" first, or "!A1" in it, for a reference to a cell.
        title = self.title.lstrip("=").replace("!", "")
        font = {"name": style.FONT, "size": 11, "bold": True, "color": style.NAVY}
        chart.set_title({"name": title, "name_font": font})
        hidden = [at for at, name in enumerate(self.legend) if not name]
        legend = {"position": "bottom", "font": _SMALL | {"color": style.INK}}
        chart.set_legend(legend | {"delete_series": hidden} if names else {"none": True})
        chart.set_chartarea({"border": {"color": style.RULE}, "fill": {"color": style.WHITE}})
        abreast = max(int((width - 30) / (47 + 5.4 * max(map(len, names), default=0))), 1)
        rows = -(-len(names) // abreast)
        left, top = 70, 40 + 16 * (7 * len(title) > 0.85 * width)
        below = min(30 + 18 * self.x_is_named + 17 * rows + 8 * bool(rows), height // 2)
        layout = {"x": left / width, "width": (width - left - 24) / width}
        layout |= {"y": top / height, "height": (height - top - below) / height}
        chart.set_plotarea({"fill": {"none": True}, "layout": layout})
        return chart


def line_chart(
    book: Book, title: str, lines: Sequence[Line], x_name: str, y_name: str = "", log: bool = False
) -> Chart:
    """Lines or dots over a numeric axis."""
    x = np.unique(np.concatenate([np.asarray(line.x, float) for line in lines]))
    ys = [np.asarray(line.y, float) for line in lines]
    ys = [np.where(y > 0, y, np.nan) for y in ys] if log else ys
    spread = [_on(x, line.x, y) for line, y in zip(lines, ys, strict=True)]
    columns = [(line.name, y) for line, y in zip(lines, spread, strict=True)]
    series = book.chart_data.add(title, [(x_name, x), *columns])
    chart = book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
    for line, where in zip(lines, series, strict=True):
        chart.add_series(where | _stroke(line))
    chart.show_blanks_as("span")
    low, high, step = _scale(x, 8, whole=True)
    named = {} if x_name == "Year" else {"name": x_name}
    limits = {"min": low, "max": high, "major_unit": step, "num_format": "0"}
    chart.set_x_axis(_axis(grid=False) | named | limits)
    chart.set_y_axis(_value_axis(np.concatenate(ys), y_name, log))
    return Chart(chart, title, _legend(lines), bool(named))


def fan_chart(book: Book, title: str, lines: Sequence[Line], step: int, y_name: str = "") -> Chart:
    """Lines over the years, `step` apart, inside the bands of those that have bounds."""
    fans = [each for each in lines if each.bounds is not None and np.isfinite(each.bounds).all()]
    if not fans:
        return line_chart(book, title, lines, "Year", y_name)
    years = np.concatenate([np.asarray(line.x, int) for line in lines])
    low, _, unit = _scale(years, 8, whole=True)
    first = years.min() - (years.min() - int(low)) // step * step
    x = np.union1d(np.arange(first, years.max() + 1, step), years)
    columns = [("Year", x)]
    fills: list[dict[str, Any]] = []
    top = np.zeros(len(x))
    for fan in fans:
        # Stacked areas add up with their signs, so an invisible one leads to the foot of each fan.
        assert fan.bounds is not None
        # Outside its own years a fan has no width.
        shut = np.asarray(fan.y)[[0, -1]]
        edges = [np.interp(x, np.asarray(fan.x), fan.bounds[at], *shut) for at in (2, 0, 1, 3)]
        parts = ("offset", "lower 95% to 80%", "80% interval", "upper 80% to 95%")
        for part, edge, clear in zip(parts, edges, (100, 87, 72, 87), strict=True):
            columns.append((f"{fan.name}, {part}", edge - top))
            top = edge
            fills.append({"none": True} if clear == 100 else _colour(fan, transparency=clear))
    for line in lines:
        bridged = np.interp(x, np.asarray(line.x), np.asarray(line.y), np.nan, np.nan)
        columns.append((line.name, _on(x, line.x, line.y) if line.dots else bridged))
    drawn = [line.y for line in lines] + [fan.bounds for fan in fans]
    y_axis = _value_axis(np.concatenate([np.ravel(np.array(y)) for y in drawn]), y_name)
    # LibreOffice ignores the interval between an axis's labels, so unseen points carry the years.
    labelled = np.arange(len(x)) % max(round(unit / step), 1) == 0
    columns.append(("Places of the labels", np.where(labelled, y_axis["min"], np.nan)))
    series = book.chart_data.add(title, columns)
    chart = book.workbook.add_chart({"type": "area", "subtype": "stacked"})
    for where, fill in zip(series, fills, strict=False):
        chart.add_series(where | {"fill": fill, "border": {"none": True}})
    curves = book.workbook.add_chart({"type": "line"})
    for line, where in zip(lines, series[len(fills) : -1], strict=True):
        curves.add_series(where | _stroke(line))
    labels = {"category": True, "position": "below", "font": _SMALL}
    labels["custom"] = [None if shown else {"delete": True} for shown in labelled]
    curves.add_series(series[-1] | {"line": {"none": True}, "data_labels": labels})
    chart.combine(curves)
    chart.set_x_axis(_label_axis(1) | {"label_position": "none"})
    chart.set_y_axis(y_axis | {"crossing": "min"})
    return Chart(chart, title, [*[""] * len(fills), *_legend(lines), ""], False)


def bar_chart(
    book: Book, title: str, labels: Sequence[str], values: Array, colour: str, y_name: str
) -> Chart:
    """A bar for each age group."""
    (bars,) = book.chart_data.add(title, [("Age", np.array(labels, object)), (y_name, values)])
    chart = book.workbook.add_chart({"type": "column"})
    chart.add_series(bars | {"fill": {"color": colour}, "gap": 25})
    chart.set_x_axis(_axis(grid=False) | {"name": "First age of the group"})
    chart.set_y_axis(_value_axis(np.append(values, 0), y_name))
    return Chart(chart, title, [""], True)


def cell_chart(book: Book, title: str, series: Sequence[dict[str, Any]], x_name: str) -> Chart:
    """Lines on a log scale over cells that the user will change, so with only the foot fixed."""
    labels = series[0].get("categories_data", ())
    # LibreOffice writes text labels one over another if there are many, but spaces numbers.
    numeric = x_name == "Year" and all(isinstance(label, int) for label in labels)
    kind = {"type": "scatter", "subtype": "straight"} if numeric else {"type": "line"}
    chart = book.workbook.add_chart(kind)
    for where, colour in zip(series, style.COLOURS, strict=False):
        chart.add_series(where | {"line": {"color": colour, "width": 1.5}})
    count = len(series[0]["values_data"])
    across = _label_axis(10 if count > 40 else 2) if not numeric else _axis(grid=False)
    # Labels such as 10-14 may be set aslant, and then need the room of the axis's name.
    slanted = sum(isinstance(label, str) for label in labels) > 1
    chart.set_x_axis(across | {"num_format": "0"} | ({} if slanted else {"name": x_name}))
    # Left to itself, LibreOffice starts a log scale at 1 if there is a zero among the values.
    values = np.array([value for each in series for value in each["values_data"]], float)
    foot = 10.0 ** np.floor(np.log10(values[values > 0].min(initial=1) / 2))
    scale = {"log_base": 10, "min": foot, "num_format": "General", "crossing": "min"}
    chart.set_y_axis(_axis(grid=True) | scale)
    return Chart(chart, title, [str(each["name_data"][0]) for each in series], True)


def _legend(lines: Sequence[Line]) -> list[str]:
    return [line.name * line.in_legend for line in lines]


def _on(grid: np.ndarray, x: ArrayLike, y: ArrayLike) -> Array:
    values = np.full(len(grid), np.nan)
    values[np.searchsorted(grid, np.asarray(x))] = y
    return np.where(np.isfinite(values), values, np.nan)


def _colour(line: Line, **more: object) -> dict[str, Any]:
    return {"color": line.colour, **more}


def _stroke(line: Line) -> dict[str, Any]:
    if line.dots or np.size(line.x) == 1:
        marker = {
            "type": "circle",
            "size": 3 + (np.size(line.x) < 30),
            "fill": _colour(line),
            "border": {"none": True},
        }
        return {"line": {"none": True}, "marker": marker}
    return {"line": _colour(line, width=line.width, dash_type=line.dash)}


def _scale(values: np.ndarray, ticks: int, whole: bool = False) -> tuple[float, float, float]:
    """Round limits and a round step that take in `values`."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    if high - low <= 1e-6 * abs(high):
        margin = 1 if whole else 0.05 * abs(high) or 1
        low, high = low - margin, high + margin
    rough = max((high - low) / ticks, whole)
    power = 10.0 ** np.floor(np.log10(rough))
    multiples = (1, 2, 2.5, 5, 10) if whole and power >= 10 else (1, 2, 5, 10)
    steps = [float(f"{each * power:.3g}") for each in multiples if each * power >= rough * 0.95]
    # Of the two finest steps, the one that wastes less room.
    steps = [steps[0], *(each for each in steps[1:2] if (high - low) / each > 3)]
    step = min(steps, key=lambda s: (np.ceil(high / s) - np.floor(low / s)) * s)
    ends = np.floor(low / step + 1e-9) * step, np.ceil(high / step - 1e-9) * step
    return float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}"), step


def _axis(grid: bool) -> dict[str, Any]:
    return {
        "num_font": _SMALL,
        "name_font": _SMALL,
        "label_position": "low",
        "line": {"none": True} if grid else {"color": "#AEB7C4"},
        "major_tick_mark": "none" if grid else "outside",
        "major_gridlines": {"visible": grid, "line": {"color": "#E6EAF0", "width": 0.75}},
    }


def _label_axis(every: int) -> dict[str, Any]:
    ticks = {"interval_unit": every, "major_tick_mark": "none", "position_axis": "on_tick"}
    return _axis(grid=False) | ticks


def _value_axis(values: np.ndarray, name: str, log: bool = False) -> dict[str, Any]:
    axis = _axis(grid=True) | ({"name": name} if name else {})
    finite = values[np.isfinite(values)]
    if log and len(finite):
        low, high = np.floor(np.log10(finite.min())), np.ceil(np.log10(finite.max()))
        limits = {"min": 10.0**low, "max": 10.0 ** max(high, low + 1), "crossing": "min"}
        code = "General" if low >= -4 else "0E+00"
        return axis | limits | {"log_base": 10, "num_format": code}
    bottom, top, step = _scale(values, 8)
    decimals = int(max(-np.floor(np.log10(step)), 0))
    code = "0.0E+00" if decimals > 5 else "#,##0" + ("." + "0" * decimals) * bool(decimals)
    return axis | {"min": bottom, "max": top, "major_unit": step, "num_format": code}
