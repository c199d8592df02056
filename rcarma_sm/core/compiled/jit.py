"""numba's compiler, with its cache on disk and a word to the user who has to wait for it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])
# Sums may be reordered and fused, which lets loops use vector instructions. NaN and inf keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "nogil": True}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Announcer(event.Listener):
    """numba sends this event only when its cache has no compiled code."""

    def __init__(self) -> None:
        self.outlook, self._has_spoken = "It is cached, so later runs start at once.", False

    def on_start(self, started: Any) -> None:
        if not self._has_spoken and started.data["dispatcher"].py_func.__module__.startswith("rcarma_sm."):
            self._has_spoken = True
            if sys.stderr is not None:
                print(f"rcarma_sm is compiling its filter, which takes some seconds. {self.outlook}", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def compiled(function: F) -> F:
    """For a function that Python calls. Its cache lies beside the source or, failing that, in the user's folder."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        _announcer.outlook = "No folder can be written to: set NUMBA_CACHE_DIR to one, and the code is kept."
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """For a function that only compiled code calls."""
    return cast(F, numba.njit(**_OPTIONS, **_INNER)(function))


def step(function: F) -> F:
    """For a helper that runs at every term. It cannot allocate, and so saves counting references to its arrays."""
    return cast(F, numba.njit(**_OPTIONS, **_INNER, forceinline=True, _nrt=False)(function))  # type: ignore[call-overload]
