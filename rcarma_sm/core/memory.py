"""A hint to the allocator, for work that makes and drops many arrays of a few hundred kB."""

from __future__ import annotations

from functools import cache

import numpy as np

_BLOCK = 30 * 2**20  # bytes, just under glibc's limit; the process then keeps up to twice this much freed memory


@cache
def keep_freed_pages() -> None:
    """Spare such arrays the page faults that take half their time.

    glibc hands freed memory straight back to the system, until it has seen a larger block freed. This block is never
    touched, so it costs no memory, and other allocators ignore it.
    """
    np.empty(_BLOCK, np.uint8)
