"""The period life table, for any number of schedules at once.

Schedules have age as their last axis. `male` is 1 for males, 0 for females and ½ for both sexes
together, and broadcasts against the other axes. The last group always counts as open, and needs
a positive rate. Inside, age is the first axis, so that each step over age is one vector operation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from mortframe.numerics.ages import Ages
from mortframe.numerics.arrays import Array
from mortframe.numerics.wide_groups import usual_ax

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

RADIX = 100_000.0
A0_RULES = ("andreev-kingkade", "coale-demeny")
BLOCK_CELLS = 1 << 16
"""Schedules are worked through in blocks of this many rates, which stay in the cache."""
_SINGLE_AGE_BLOCK, _FEW_SCHEDULES = 4096, 200

# Straight pieces in m(0), as (upper limit, intercept, slope): females, then males.
_Pieces = tuple[tuple[float, float, float], ...]
CHILD_RULES: dict[str, tuple[_Pieces, _Pieces]] = {
    "andreev-kingkade": (
        ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0)),
        ((0.0230, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0)),
    ),
    "coale-demeny": (
        ((0.107, 0.053, 2.8), (np.inf, 0.35, 0)),
        ((0.107, 0.045, 2.684), (np.inf, 0.33, 0)),
    ),
    "1-4": (
        ((0.107, 1.522, -1.518), (np.inf, 1.361, 0)),
        ((0.107, 1.651, -2.816), (np.inf, 1.352, 0)),
    ),
}
SLOPE_FADES = (1.5, 0.15, 3.0)
"""Greville's slope counts in full while ln(highest / lowest) of three neighbouring rates is below
the first number plus the second for each year of age between them. It fades over the third."""
LEAST_AX = 0.97
CERTAIN = 1e-9
"""A chance of surviving this near to 0 is 0: q = 1 survives the rounding of m in a file."""


@dataclass(frozen=True, eq=False)
class LifeTable:
    """The columns, each in the shape of the rates, with l at the first age 100,000."""

    mx: Array
    qx: Array
    ax: Array
    lx: Array
    dx: Array
    Lx: Array
    Tx: Array
    ex: Array


def life_table(
    mx: ArrayLike,
    ages: Ages,
    male: ArrayLike = 0.5,
    *,
    ax: ArrayLike | None = None,
    a0: str = A0_RULES[0],
) -> LifeTable:
    """All columns. `ax` is the user's own a(x), NaN where the rules should apply."""
    shape = np.shape(mx)
    m, share, own = _age_first(mx, male, ax)
    a, lived, p = _closed_groups(m, ages, share, own, a0)
    ex = np.empty(m.shape)
    _expectation(1 / m[-1], lived, p, ex)
    ones, last = np.ones((1, m.shape[1])), ex[-1:]
    qx = np.concatenate([np.where(p == 0, 1, np.minimum(m[:-1] * lived, 1)), ones])
    lx = RADIX * np.cumprod(np.concatenate([ones, p]), axis=0)
    person_years = lx * np.concatenate([lived, last])
    ax = np.concatenate([a, last])
    columns = (m, qx, ax, lx, lx * qx, person_years, lx * ex, ex)
    return LifeTable(*(column.T.reshape(shape) for column in columns))


def life_expectancy(
    mx: ArrayLike, ages: Ages, male: ArrayLike = 0.5, *, ax: ArrayLike | None = None
) -> Array:
    """Life expectancy at the first age: the `ex[..., 0]` of `life_table`, several times faster."""
    m, share, own = _age_first(mx, male, ax)
    result = np.empty(m.shape[1])
    single = ages.is_single and own is None and len(ages) > 2
    size = _SINGLE_AGE_BLOCK if single else block_size(ages)
    for start in range(0, len(result), size):
        part = slice(start, start + size)
        if single:
            result[part] = _by_single_ages(m[:, part], ages, share[part])
            continue
        block = np.ascontiguousarray(m[:, part])
        given = None if own is None else own[:, part]
        _, lived, p = _closed_groups(block, ages, share[part], given, A0_RULES[0])
        result[part] = _expectation(1 / block[-1], lived, p)
    return result.reshape(np.shape(mx)[:-1])


def mx_from_qx(
    qx: ArrayLike, ages: Ages, male: ArrayLike = 0.5, *, ax: ArrayLike | None = None
) -> Array:
    """The rates whose life table has these probabilities of dying.

    q = 1 says nothing of the rate. In the last group it gives NaN; in an earlier one, the rate
    at which the life table's own rule for a(x) leaves no survivor.
    """
    q, share, own = _age_first(qx, male, ax)
    n = np.where(ages.closed, ages.widths, ages.step)[:, None]
    q = np.concatenate([q[:-1], np.where(q[-1:] >= 1, np.nan, q[-1:])])
    m = q / (n - n / 2 * q)
    # a(x) depends on the rates, so go round until they settle. Deaths in the last group are
    # placed at mid-interval.
    for _ in range(200):
        rule = np.concatenate([_rule(m, ages, share, own), np.full_like(m[-1:], n[-1, 0] / 2)])
        a = np.where((rule > 0) & (rule < n), rule, np.nan)
        with np.errstate(divide="ignore"):
            constant = np.where(q >= 1, 2 / n, -np.log1p(-q) / n)
        m, before = np.where(np.isnan(a), constant, q / (n - (n - a) * q)), m
        if np.allclose(m, before, rtol=1e-14, atol=0, equal_nan=True):
            break
    return m.T.reshape(np.shape(qx))


def ax_by_rule(mx: ArrayLike, ages: Ages, male: ArrayLike = 0.5, a0: str = A0_RULES[0]) -> Array:
    """a(x) of every group but the last, before any fallback to a constant hazard."""
    m, share, _ = _age_first(mx, male, None)
    return _rule(m, ages, share, None, a0).T.reshape(*np.shape(mx)[:-1], len(ages) - 1)


def block_size(ages: Ages) -> int:
    """How many schedules on this grid make a cache-sized block."""
    return max(BLOCK_CELLS // len(ages), 1)


def _age_first(
    values: ArrayLike, male: ArrayLike, ax: ArrayLike | None
) -> tuple[Array, Array, Array | None]:
    array = np.asarray(values, dtype=float)
    flat = (-1, array.shape[-1])
    share = np.broadcast_to(np.asarray(male, dtype=float), array.shape[:-1]).reshape(-1)
    own = (
        None if ax is None else np.broadcast_to(np.asarray(ax, float), array.shape).reshape(flat).T
    )
    return array.reshape(flat).T, share, own


def _expectation(e: Array, lived: Array, p: Array, ex: Array | None = None) -> Array:
    """e(x) = L/l + p·e(x + n), down from the `e` at the top, which it overwrites.

    It is finite even where l has fallen to zero.
    """
    for i in range(len(p), 0, -1):
        if ex is not None:
            ex[i] = e
        e *= p[i - 1]
        e += lived[i - 1]
    if ex is not None:
        ex[0] = e
    return e


def _by_single_ages(m: Array, ages: Ages, male: Array) -> Array:
    """`_expectation` for single ages, a few at a time.

    Where a(x) is ½, p = 4/(2 + m) − 1 and e(x) + ½ = 1 + p·(e(x + 1) + ½), which is less work.
    For few schedules a step for each age would cost more than the arithmetic, so the sum is taken.
    """
    e, stop = 1 / m[-1], len(m) - 1
    buffer = np.empty((min(max(BLOCK_CELLS // m.shape[1], 1), stop), m.shape[1]))
    while stop:
        first = max(stop - len(buffer), 1) if stop > 1 else 0
        p = np.add(m[first:stop], 2, out=buffer[: stop - first])
        if first and p.max() < 3.99:
            np.divide(4, p, out=p)
            p -= 1
            e += 0.5
            if len(e) < _FEW_SCHEDULES:
                alive = np.cumprod(p, axis=0, out=p)
                alive[-1] *= e
                e = np.cumsum(alive, axis=0)[-1] + 1
            else:
                for row in p[::-1]:
                    e *= row
                    e += 1
            e -= 0.5
        else:
            rows, some = np.ascontiguousarray(m[first : stop + 1]), _part(ages, first, stop + 1)
            e = _expectation(e, *_closed_groups(rows, some, male, None, A0_RULES[0])[1:])
        stop = first
    return e


_part = lru_cache(maxsize=256)(Ages.take)


def _closed_groups(
    m: Array, ages: Ages, male: Array, own: Array | None, a0: str
) -> tuple[Array, Array, Array]:
    """a, L/l and the chance of surviving, in every group but the last."""
    n, rate = ages.widths[:-1, None], m[:-1]
    a = _rule(m, ages, male, own, a0)
    with np.errstate(all="ignore"):
        lived = n - a
        inside = lived.min(initial=1) > 0 and a.min(initial=1) > 0
        lived *= rate
        lived += 1
        np.divide(n, lived, out=lived)
        p = rate * lived
        np.subtract(1, p, out=p)
    if not (inside and p.min(initial=1) > CERTAIN):
        usable = (a > 0) & (a < n)
        sound = usable & (p > CERTAIN)
        nobody_left = usable & (np.abs(p) <= CERTAIN)
        p[nobody_left], lived[nobody_left] = 0, 1 / rate[nobody_left]
        usable = sound | nobody_left
        # A constant hazard in the group: sound for any rate, zero and enormous ones included.
        cells = np.nonzero(~usable)
        width = n[cells[0], 0]
        z = width * rate[cells]
        with np.errstate(all="ignore"):
            a[cells] = width * np.where(z < 1e-4, 0.5 - z / 12, 1 / z - 1 / np.expm1(z))
            lived[cells] = width * np.where(z < 1e-12, 1, -np.expm1(-z) / z)
        p[cells] = np.exp(-z)
    return a, lived, p


def _rule(m: Array, ages: Ages, male: Array, own: Array | None, a0: str = A0_RULES[0]) -> Array:
    """a(x) of every group but the last. It may lie outside the group, or be NaN."""
    x, n = ages.x, ages.widths[:-1, None]
    a = np.empty((len(n), m.shape[1]))
    a[:] = n / 2
    if len(n) and x[0] == 0 and n[0] == 1:
        a[0] = _piecewise(a0, m[0], male)
        if len(n) > 1 and n[1] == 4:
            a[1] = _piecewise("1-4", m[0], male)
    first, stop = _wide_adult_groups(ages)
    if first < stop:
        a[first:stop] = _greville(m, ages, first, stop)
    for i, points in usual_ax(ages).items():
        a[i] = np.interp(m[i], *points)
    return a if own is None else np.where(np.isnan(own[:-1]), a, own[:-1])


def _piecewise(rule: str, m0: Array, male: Array) -> Array:
    values = []
    for pieces in CHILD_RULES[rule]:
        value = pieces[0][1] + pieces[0][2] * m0
        for (limit, _, _), (_, intercept, slope) in pairwise(pieces):
            if not (beyond := m0 >= limit).any():
                break
            value[beyond] = intercept + slope * m0[beyond]
        values.append(value)
    return values[0] + male * (values[1] - values[0])


@lru_cache(maxsize=64)
def _wide_adult_groups(ages: Ages) -> tuple[int, int]:
    wide = np.flatnonzero((ages.x[:-1] >= 15) & (ages.widths[:-1] > 1))
    return (int(wide[0]), int(wide[-1]) + 1) if len(wide) else (0, 0)


def _greville(m: Array, ages: Ages, first: int, stop: int) -> Array:
    """a = n/2 − n²/12·(m − k), with k the slope of log m between the two neighbouring groups.

    The open group is no neighbour: the last closed group reuses the k of the group below it.
    Rates that lie too far apart to be on one curve say nothing of the slope. There k fades to 0,
    so that a rate near zero acts like zero.
    """
    centre, distance, credible = _neighbours(ages, first, stop)
    n = ages.widths[first:stop, None]
    with np.errstate(all="ignore"):
        # The rise in ln m into each closed group and out of the last, which is 0 at both ends.
        log_m, rise = np.log(m[:-1]), np.empty(m.shape)
        rise[0] = rise[-1] = 0
        np.subtract(log_m[1:], log_m[:-1], out=rise[1:-1])
        a = np.add(rise[:-1], rise[1:], out=log_m)[centre]
        # Three rates differ by no more than two rises, so most rows need no closer look.
        steepest = np.maximum(rise.max(axis=1, initial=0), -rise.min(axis=1, initial=0))
        for i in np.flatnonzero(~(steepest[centre] + steepest[centre + 1] <= credible)):
            into, out = np.abs(rise[centre[i] : centre[i] + 2])
            spread = np.maximum(np.maximum(into, out), np.abs(a[i]))
            if not (spread <= credible[i]).all():
                share = np.minimum((credible[i] - spread) / SLOPE_FADES[2] + 1, 1)
                missing = np.isnan(m[:-1][max(centre[i] - 1, 0) : centre[i] + 2]).any(axis=0)
                a[i] = np.where(missing, np.nan, np.where(share > 0, a[i] * share, 0))
        a *= 1 / distance[:, None]
        a -= m[first:stop]
        a *= n**2 / 12
        a += n / 2
    np.maximum(a, LEAST_AX * np.minimum(n / 5, 1), out=a)
    a[n[:, 0] == 1] = 0.5
    return a


@lru_cache(maxsize=64)
def _neighbours(ages: Ages, first: int, stop: int) -> tuple[np.ndarray, ...]:
    """The middle of each three groups, the years between the outer two, and `SLOPE_FADES`."""
    last = len(ages) - 2
    centre = np.minimum(np.arange(first, stop), last - 1)
    below, above = np.maximum(centre - 1, 0), np.minimum(centre + 1, last)
    distance = np.maximum(ages.mid[above] - ages.mid[below], 1)
    return np.maximum(centre, 0), distance, SLOPE_FADES[0] + SLOPE_FADES[1] * distance
