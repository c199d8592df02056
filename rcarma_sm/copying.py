"""Copies that do not pass through the saved format, which ``__reduce__`` would otherwise impose on them."""

from __future__ import annotations

import copy
from typing import Any, TypeVar

T = TypeVar("T")
Self = TypeVar("Self", bound="Copyable")


def shallow(original: T) -> T:
    twin = object.__new__(type(original))
    twin.__dict__.update(original.__dict__)
    return twin


class Copyable:
    def __copy__(self: Self) -> Self:
        return shallow(self)

    def __deepcopy__(self: Self, memo: dict[int, Any]) -> Self:
        memo[id(self)] = twin = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(self.__dict__, memo))
        return twin
