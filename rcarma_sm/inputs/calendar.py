"""The labels of a sample, and of the times that follow it."""

from __future__ import annotations

import numbers
import warnings
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .labels import DATED, are_years, could_be_year, shown
from .options import MAX_STEPS


class Calendar:
    """``index`` labels the values in use. ``grid`` also has the labels of gaps that were closed.

    A calendar without its data keeps only the first and last label, the size and the step.
    """

    def __init__(self, index: pd.Index, grid: pd.Index | None = None, size: int | None = None) -> None:
        self.index = index
        self.grid = index if grid is None else grid
        self.size = len(index) if size is None else size

    def without_data(self) -> Calendar:
        ends = Calendar(self.index[[0, -1]], size=self.size)
        ends.step = self.step
        return ends

    @property
    def span(self) -> str:
        return f"{shown(self.index[0])} to {shown(self.index[-1])}"

    @cached_property
    def step(self) -> Any:
        """What takes one label to the next: an offset, a duration or an integer. None if nothing does."""
        grid = self.grid
        if isinstance(grid, pd.DatetimeIndex):
            return grid.freq or _inferred_offset(grid)
        if isinstance(grid, pd.PeriodIndex):
            return 1
        if isinstance(grid, pd.RangeIndex):
            return grid.step if grid.step > 0 else None
        if grid.dtype.kind in "ium" and len(grid) > 1:
            changes = np.diff(np.asarray(grid))
            if grid[1] > grid[0] and (changes == changes[0]).all():
                return pd.Timedelta(changes[0]) if grid.dtype.kind == "m" else int(changes[0])
        return None

    def future(self, steps: int) -> pd.Index:
        """The next labels; without a regular step, the numbers 1, 2, ... of the steps ahead."""
        last, name, step = self.index[-1], self.index.name, self.step
        if step is None:
            return pd.RangeIndex(1, steps + 1, name="step")
        if isinstance(self.index, pd.PeriodIndex):
            return pd.period_range(last + 1, periods=steps, name=name)
        if not isinstance(self.index, DATED):
            return pd.RangeIndex(int(last) + step, int(last) + step * (steps + 1), step, name=name)
        make = pd.date_range if isinstance(self.index, pd.DatetimeIndex) else pd.timedelta_range
        try:
            return make(last, periods=steps + 1, freq=step, name=name)[1:]
        except (ValueError, OverflowError):
            raise ValueError(
                f"{steps:,} steps after {shown(last)} lie beyond the dates that pandas can hold. "
                "Ask for fewer, or pass index=."
            ) from None

    def between(self, start: int, stop: int) -> pd.Index:
        """The labels of positions ``start`` to ``stop - 1``, inside the sample or beyond it."""
        if stop <= self.size:
            return self.index[start:stop]
        future = self.future(stop - self.size)
        if start >= self.size:
            return future[start - self.size :]
        return pd.RangeIndex(start, stop) if self.step is None else self.index[start:].append(future)

    def is_year(self, key: Any) -> bool:
        """Whether an integer can only be meant as a label."""
        return are_years(self.index) and bool(key >= self.size and (key >= self.index[0] or could_be_year(key)))

    def position(self, key: Any, side: Literal["left", "right"]) -> int:
        """The first (left) or last (right) position that a key names. Integers are positions, unless years."""
        if isinstance(key, numbers.Integral) and not self.is_year(key):
            position = int(key) + self.size * (int(key) < 0)
            if position < 0:
                raise ValueError(f"Position {key} lies before the sample, which has {self.size} values.")
            return position
        zone = getattr(self.index, "tz", None)
        if zone is not None and not isinstance(key, str) and pd.Timestamp(key).tz is None:
            key = pd.Timestamp(key).tz_localize(zone)
        known, ahead = self.index, 16
        while True:
            try:
                ordered = isinstance(known, DATED) or are_years(self.index)
                bound = known.get_slice_bound(key, side) if ordered else int(known.get_loc(key)) + (side == "right")
            except (KeyError, TypeError, ValueError):
                raise ValueError(f"{key!r} is neither a position nor a label of the sample, {self.span}.") from None
            if bound < len(known) or (self.step is None and _reaches(known, key)):
                break
            if self.step is None or ahead > 4 * MAX_STEPS:
                raise ValueError(
                    f"{key!r} lies after the sample, {self.span}, and cannot be reached from it in regular steps "
                    f"(the limit is {MAX_STEPS:,}). Use forecast(steps, index=...)."
                )
            known, ahead = self.index.append(self.future(ahead)), 2 * ahead
        return int(bound) - (side == "right") + self.size - len(self.index)


def _reaches(index: pd.Index, key: Any) -> bool:
    """Whether a key at the very end names the last label, rather than a later time."""
    return not index.is_monotonic_increasing or index.get_slice_bound(key, "left") < len(index)


def _inferred_offset(dates: pd.DatetimeIndex) -> Any:
    if len(dates) < 3:
        return None
    with warnings.catch_warnings():  # pandas 3 announces that this will return an offset, which suits us
        warnings.simplefilter("ignore")
        inferred = pd.infer_freq(dates)
        if inferred is not None:
            return to_offset(inferred)
    # pandas knows months by their first or last day only.
    months = np.diff(dates.year * 12 + dates.month)
    same_day = (dates.day == dates[0].day).all() and dates[0].day <= 28
    if same_day and months[0] > 0 and (months == months[0]).all() and len(set(dates.time)) == 1:
        return pd.DateOffset(months=int(months[0]))
    return None
