"""Moving averages and medians."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mortframe.numerics.arrays import Array


def moving_average(values: Array, window: int) -> Array:
    """The means of all whole windows along the last axis: `window` − 1 fewer than the values."""
    return sliding_window_view(values, window, axis=-1).mean(-1)


def running_median(values: Array, axis: int, reach: int) -> Array:
    """Of each value and `reach` to either side, mirrored at the ends. `axis` counts from 0."""
    pad = [(reach, reach) if each == axis else (0, 0) for each in range(values.ndim)]
    windows = sliding_window_view(np.pad(values, pad, "reflect"), 2 * reach + 1, axis=axis)
    return np.sort(windows, axis=-1)[..., reach]
