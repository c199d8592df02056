"""What row labels say about time: which are dates, and in what order the rows belong."""

from __future__ import annotations

import datetime
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from ..core.parameters import Array
from ..exceptions import DataWarning, warn

DATED = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)
_YEARS = (1000, 2200)
_ISO = re.compile(r"\d{4}-\d{2}(-\d{2}([T ]\d{2}:\d{2}(:\d{2}(\.\d+)?)?\s?(Z|[-+]\d{2}(:?\d{2})?)?)?)?")
_YEAR_FIRST_QUARTER = re.compile(r"(\d{4})[-: ]?Q0?([1-4])", re.IGNORECASE)
_YEAR_LAST_QUARTER = re.compile(r"Q([1-4])[-/ ]?(\d{4})", re.IGNORECASE)
_DAY_FORMATS = [
    gap.join(parts)
    for gap in "/.- "
    for year in ("%Y", "%y")
    for parts in (
        ("%m", "%d", year), ("%d", "%m", year), ("%d", "%b", year), ("%d", "%B", year), ("%b", year), ("%B", year),
    )
] + [
    "%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d", "%Y/%m", "%YM%m", "%Y %b", "%m/%Y", "%m.%Y", "%m-%Y", "%b %d, %Y", "%B %d, %Y",
]  # fmt: skip
_CLOCK_FORMATS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


@dataclass(frozen=True)
class Arrangement:
    """Row r of the user's data belongs at ``index[slots[r]]``; a slot of -1 marks a blank row."""

    index: pd.Index
    slots: Array | None  # None when every row stays where it is
    warning: str | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        return (self.warning,) if self.warning else ()

    def announced(self) -> Arrangement:
        """Give the warning, if there is one."""
        if self.warning:
            warn(self.warning, DataWarning)
        return self

    def apply(self, values: Array) -> Array:
        """Move the last axis of ``values`` into place, with NaN in the holes."""
        if self.slots is None:
            return values
        labelled = self.slots >= 0
        stray = ~np.isnan(values[..., ~labelled]).reshape(-1, np.count_nonzero(~labelled) or 1)
        if stray.any():
            row = np.flatnonzero(~labelled)[stray.any(axis=0)][0]
            raise ValueError(f"Row {row} has a value but its label is missing. Give it a date, or drop the row.")
        arranged = np.full((*values.shape[:-1], len(self.index)), np.nan)
        arranged[..., self.slots[labelled]] = values[..., labelled]
        return arranged


def shown(label: Any) -> str:
    """A label as a message or a summary prints it."""
    if isinstance(label, pd.Timestamp) and label.time() == datetime.time():
        return str(label.date())
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def could_be_year(value: Any) -> bool:
    return bool(_YEARS[0] <= value <= _YEARS[1])


def are_years(index: pd.Index) -> bool:
    return _is_numeric(index) and could_be_year(index.min()) and could_be_year(index.max())


def time_order(index: pd.Index) -> tuple[pd.Index, Array]:
    """The labels oldest first and the rows in that order, where they tell the time; else as they are."""
    labels, times = _interpret(index)
    order = np.arange(len(index)) if times is None or not times.is_unique else times.argsort()
    return labels[order], order


def arrange(index: pd.Index, freq: Any = None) -> Arrangement:
    """Sort labels that tell the time, and open a slot for each period that is missing."""
    if freq is None and isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.n > 0:
        return Arrangement(index, None)
    slots, warning = None, None
    if not isinstance(index, pd.MultiIndex | pd.RangeIndex) and index.hasnans:
        labelled = ~index.isna()
        index, slots = index[labelled], np.where(labelled, np.cumsum(labelled) - 1, -1)

    def moved(places: Array) -> Array:
        return places if slots is None else np.where(slots < 0, -1, places[slots])

    index, times = _interpret(index) if len(index) else (index, None)
    if times is not None:
        if not times.is_unique:
            raise ValueError(
                f"The label {shown(index[times.duplicated().argmax()])} is repeated, and each time may occur once. "
                "Drop or average the repeats; if the labels are not times, use reset_index(drop=True)."
            )
        if not times.is_monotonic_increasing:
            how = "newest first" if times.is_monotonic_decreasing else "out of order"
            warning = f"The rows were {how}, so they were sorted by date, oldest first. Use sort_index() beforehand."
            order = times.argsort()
            index, slots = index[order], moved(np.argsort(order))
    grid = _grid(index, freq)
    if grid is not None and len(grid) > len(index):
        slots = moved(grid.get_indexer(index))
    return Arrangement(index if grid is None else grid, slots, warning)


def _grid(index: pd.Index, freq: Any) -> pd.Index | None:
    """Every period from the first label to the last, where the frequency is declared."""
    if freq is not None and not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        raise ValueError(f"freq={freq!r} needs dates, and the series has none. Pass dates=, or leave freq out.")
    if isinstance(index, pd.PeriodIndex):
        grid = pd.period_range(index[0], index[-1], freq=index.freq, name=index.name)
        if freq is not None and index.asfreq(freq).freq != index.freq:
            raise ValueError(f"freq={freq!r} differs from the periods' own, {index.freqstr!r}. Leave freq out.")
    elif freq is not None:
        grid = pd.date_range(index[0], index[-1], freq=to_offset(freq), name=index.name)
    else:
        return None
    off_grid = grid.get_indexer(index) < 0
    if off_grid.any():
        raise ValueError(
            f"The date {shown(index[off_grid.argmax()])} does not fall on the frequency {grid.freqstr!r}. "
            "Correct the dates, or the frequency."
        )
    return grid


def _is_numeric(index: pd.Index) -> bool:
    return isinstance(index.dtype, np.dtype) and index.dtype.kind in "fiu" and len(index) > 0


def _interpret(index: pd.Index) -> tuple[pd.Index, pd.Index | None]:
    """The labels to keep, and keys that put them in time order; no keys if the labels do not tell the time."""
    if isinstance(index, DATED):
        return index, index
    if isinstance(index, pd.MultiIndex):
        return index, _times_of_levels(index)
    if _is_numeric(index):
        if index.dtype.kind == "f" and (np.abs(index) < 2**53).all() and (index == np.floor(index)).all():
            index = index.astype("int64")
        return index, index if are_years(index) or _are_packed_dates(index) else None
    items = list(index)
    if all(isinstance(item, str) for item in items):
        return _from_text(pd.Index([item.strip() for item in items], dtype=object, name=index.name))
    if all(isinstance(item, datetime.date | np.datetime64) for item in items):
        zones = {getattr(item, "tzinfo", None) for item in items}
        dates = pd.DatetimeIndex(pd.to_datetime(items, utc=len({str(zone) for zone in zones}) > 1), name=index.name)
        return dates, dates
    plain = pd.Index(items, name=index.name, tupleize_cols=False)
    return _interpret(plain) if isinstance(plain, DATED) or _is_numeric(plain) else (plain, None)


def _times_of_levels(index: pd.MultiIndex) -> pd.Index | None:
    """Keys for labels such as (year, quarter). Words, as in (year, month name), do not sort by time."""
    (labels, first), rest = (
        _interpret(index.get_level_values(0)),
        [*map(index.get_level_values, range(1, index.nlevels))],
    )
    if first is None:
        return None
    if all(_is_numeric(level) or isinstance(level, DATED) for level in rest):
        return pd.MultiIndex.from_arrays([first, *rest])
    if isinstance(labels, DATED):
        return first
    if not first.is_monotonic_increasing:
        raise _unknown_order(shown(index[0]))
    return None


def _unknown_order(example: str) -> ValueError:
    return ValueError(
        f"The labels look like dates, but their order cannot be confirmed as oldest first: see {example!r}. Convert "
        "them with pd.to_datetime(labels, format=...), or pass parse_dates= and dayfirst= to read_csv."
    )


def _are_packed_dates(index: pd.Index) -> bool:
    """Integers such as 199407 or 19940731."""
    for unit in (1, 100):
        if index.dtype.kind != "f" and _YEARS[0] * 100 * unit <= index.min() and index.max() < _YEARS[1] * 100 * unit:
            months = np.asarray(index) // unit % 100
            return bool(((months >= 1) & (months <= 12)).all())
    return False


def _from_text(text: pd.Index) -> tuple[pd.Index, pd.Index | None]:
    if text.str.contains(r"[;\t]\s*[-+]?\d+$").all():  # "date;2,49" was split at its decimal comma
        raise ValueError(
            f"The label {text[0]!r} holds part of a value: the file was split at its decimal commas. "
            'Pass its separator as sep=, and decimal=",", to read_csv.'
        )
    if text.str.fullmatch(r"\d{1,18}").all():
        return _interpret(text.astype("int64"))
    for pattern, template in ((_YEAR_FIRST_QUARTER, r"\1Q\2"), (_YEAR_LAST_QUARTER, r"\2Q\1")):
        if all(map(pattern.fullmatch, text)):
            quarters = pd.PeriodIndex([pattern.sub(template, item) for item in text], freq="Q", name=text.name)
            return quarters, quarters
    if all(map(_ISO.fullmatch, text)):
        return _interpret(pd.Index([_timestamp(item) for item in text], dtype=object, name=text.name))

    readings = _readings(text)
    ordered = [dates for dates in readings if dates.is_monotonic_increasing]
    candidates = ordered or [dates for dates in readings if dates.is_monotonic_decreasing] or readings
    if candidates and all(dates.equals(candidates[0]) for dates in candidates):
        return candidates[0], candidates[0]
    if candidates and all((dates.argsort() == candidates[0].argsort()).all() for dates in candidates):
        return text, candidates[0]  # day and month may be swapped, but the order is not in doubt
    guessed = None if candidates else _guessed(text)
    if guessed is not None and (guessed.is_monotonic_increasing or guessed.is_monotonic_decreasing):
        return text, guessed
    years = np.array([int(year) for item in text for year in re.findall(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)", item)[:1]])
    dated = sum(bool(_ISO.fullmatch(item)) for item in text) > len(text) / 2
    if candidates or dated or guessed is not None or (len(years) == len(text) and (np.diff(years) < 0).any()):
        raise _unknown_order(next((item for item in text if not _ISO.fullmatch(item)), text[0]))
    return text, None


def _timestamp(item: str) -> pd.Timestamp:
    try:
        return pd.Timestamp(item)
    except ValueError as error:
        raise ValueError(f"The label {item!r} is not a valid date ({error}). Correct it, or use periods.") from None


def _guessed(text: pd.Index) -> pd.Index | None:
    """pandas' guess at each label, for other formats. It is good enough to confirm an order, not to label with."""
    if not (text.is_unique and text.str.contains(r"\d").all()):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return pd.Index([pd.Timestamp(item).tz_localize(None).to_pydatetime().isoformat() for item in text])
        except (ValueError, OverflowError):
            return None


def _readings(text: pd.Index) -> list[pd.DatetimeIndex]:
    """The dates under each common format that fits every label."""
    readings = []
    for form in (day + clock for day in _DAY_FORMATS for clock in (_CLOCK_FORMATS if ":" in text[0] else [""])):
        try:
            dates = [datetime.datetime.strptime(item, form) for item in text]
            if "%y" in form:  # strptime cuts the century at 1969, wherever the sample lies
                dates = _in_one_run(dates)
            readings.append(pd.DatetimeIndex(dates, name=text.name))
        except ValueError:
            continue
    return readings


def _in_one_run(dates: list[datetime.datetime]) -> list[datetime.datetime]:
    """Put two-digit years into one run of years, which starts after the widest gap between them."""
    years = np.unique([date.year for date in dates])
    gaps = np.diff(np.r_[years, years[0] + 100])
    last = years[np.flatnonzero(gaps == gaps.max())[-1]]
    return [date.replace(year=date.year - 100) if date.year > last else date for date in dates]
