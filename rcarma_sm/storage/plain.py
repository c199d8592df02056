"""Arrays, labels and offsets as built-in types, which pickle alike under every numpy and pandas.

Anything that is not a number, text, bytes, list or dict becomes a tuple that starts with a tag.
"""

from __future__ import annotations

import datetime
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

_COMPRESS_BELOW = 100_000  # bytes; small arrays are often sparse, and long series hardly compress


def encode(value: Any) -> Any:
    """Raises ``TypeError`` for a value that has no plain form."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = float(value) if value.dtype.kind == "f" else value.item()
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    if isinstance(value, list):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        return {encode(key): encode(item) for key, item in value.items()}
    for tag, (kind, write, _) in _CODECS.items():
        if isinstance(value, kind):
            return (tag, *map(encode, write(value)))
    raise TypeError(f"{type(value).__name__} has no plain form")


def decode(plain: Any) -> Any:
    if isinstance(plain, list):
        return [decode(item) for item in plain]
    if isinstance(plain, dict):
        return {decode(key): decode(item) for key, item in plain.items()}
    return _CODECS[plain[0]][2](*map(decode, plain[1:])) if isinstance(plain, tuple) else plain


def pick(source: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: getattr(source, key) for key in keys}


def _write_array(array: Any) -> tuple[Any, ...]:
    if array.dtype.kind == "O":
        return "O", list(array.shape), array.ravel().tolist(), False
    if array.dtype.kind == "f" and array.itemsize > 8:  # a long double differs between platforms
        array = array.astype(float)
    raw = array.tobytes()
    packed = len(raw) < _COMPRESS_BELOW
    return array.dtype.str, list(array.shape), zlib.compress(raw) if packed else raw, packed


def _read_array(dtype: str, shape: list[int], raw: Any, packed: bool) -> Any:
    if dtype == "O":
        return np.fromiter(raw, dtype=object, count=len(raw)).reshape(shape)
    return np.frombuffer(zlib.decompress(raw) if packed else raw, dtype).reshape(shape).copy()


def label(value: Any) -> Any:
    """A label of a type that we do not know survives as its text."""
    try:
        encode(value)
    except TypeError:
        return str(value)
    return value


def _write_zone(dates: Any) -> str | float | None:
    """The zone's name where it has one that pandas reads; else its offset in seconds."""
    if dates.tz is None:
        return None
    path = str(getattr(dates.tz, "_filename", ""))  # dateutil's zones print as a file
    name = path.rpartition("zoneinfo/")[2] or str(dates.tz)
    try:
        pd.Timestamp(0, tz=name)
    except (KeyError, ValueError):
        return dates[-1].utcoffset().total_seconds()
    return name


def _read_dates(instants: Any, zone: str | float | None, freq: Any, name: Any) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(instants, name=name)
    if zone is not None:
        tz = zone if isinstance(zone, str) else datetime.timezone(datetime.timedelta(seconds=zone))
        dates = dates.tz_localize("UTC").tz_convert(tz)
    try:
        return pd.DatetimeIndex(dates, freq=freq) if freq is not None else dates
    except ValueError:  # a day across a clock change differs between pandas 2 and 3; the step is saved apart
        return dates


def _write_offset(offset: Any) -> tuple[Any, ...]:
    # By class, since the text codes change between pandas versions ("M" became "ME").
    options = {key: value for key, value in offset.kwds.items() if key != "calendar"}
    if (calendar := offset.kwds.get("calendar")) is not None:  # it overrules the other two
        options |= {"weekmask": "".join(map(str, calendar.weekmask.astype(int))), "holidays": calendar.holidays}
    if "holidays" in options:
        options["holidays"] = np.array(options["holidays"], dtype="datetime64[D]")
    return type(offset).__name__, offset.n, offset.normalize, options


def _read_offset(name: str, n: int, normalize: bool, options: dict[str, Any]) -> Any:
    if "holidays" in options:
        options["holidays"] = list(options["holidays"])
    return getattr(pd.offsets, name)(n=n, normalize=normalize, **options)


# tag: (type, its parts, how to rebuild it). The first type that matches wins. Tags never change meaning.
_CODECS: dict[str, tuple[Any, Callable[[Any], tuple[Any, ...]], Callable[..., Any]]] = {
    "tuple": (tuple, tuple, lambda *items: items),
    "array": (np.ndarray, _write_array, _read_array),
    "range": (
        pd.RangeIndex,
        lambda index: (index.start, index.stop, index.step, label(index.name)),
        lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    ),
    "dates": (
        pd.DatetimeIndex,
        lambda index: (
            (index.tz_convert(None) if index.tz else index).to_numpy(),
            _write_zone(index),
            index.freq,
            label(index.name),
        ),
        _read_dates,
    ),
    "periods": (
        pd.PeriodIndex,
        lambda index: (index.asi8, index.freq, label(index.name)),
        lambda ordinals, freq, name: pd.Index(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(freq)), name=name),
    ),
    "levels": (
        pd.MultiIndex,
        lambda index: tuple(index.get_level_values(level) for level in range(index.nlevels)),
        lambda *levels: pd.MultiIndex.from_arrays(levels),
    ),
    "index": (
        pd.Index,
        lambda index: (
            np.asarray(index) if index.dtype.kind in "iufm" else [*map(label, index)],
            label(index.name),
        ),
        lambda labels, name: pd.Index(labels, name=name, tupleize_cols=False),
    ),
    "categories": (
        pd.CategoricalDtype,
        lambda dtype: (dtype.categories, bool(dtype.ordered)),
        pd.CategoricalDtype,
    ),
    "offset": (pd.offsets.BaseOffset, _write_offset, _read_offset),
    "timestamp": (datetime.datetime, lambda value: (pd.DatetimeIndex([value]),), lambda index: index[0]),
    "period": (pd.Period, lambda value: (pd.PeriodIndex([value]),), lambda index: index[0]),
    "date": (datetime.date, lambda value: (value.isoformat(),), datetime.date.fromisoformat),
    "time": (datetime.time, lambda value: (value.isoformat(),), datetime.time.fromisoformat),
    "duration": (datetime.timedelta, lambda value: (pd.Timedelta(value).value,), pd.Timedelta),
    "interval": (pd.Interval, lambda value: (value.left, value.right, value.closed), pd.Interval),
}
