"""Figures of single blocks, kept in a run's `memo` so that only changed blocks are recomputed."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TypeVar

from iccr_engine.mps.chain import Chain

# An entry is a few hundred bytes, and the limit is several times the blocks of the largest chain.
MAX_ENTRIES = 50_000

_Figure = TypeVar("_Figure")
_LOCK = threading.Lock()


def remembered(chain: Chain, key: Hashable, compute: Callable[[], _Figure]) -> _Figure:
    """`compute()`, or what it gave last time. The least recently used entry is the first to go."""
    with _LOCK:
        entries = chain.memo.setdefault("magic", OrderedDict())
        if key in entries:
            entries.move_to_end(key)
            return entries[key]
    figure = compute()
    with _LOCK:
        entries[key] = figure
        while len(entries) > MAX_ENTRIES:
            entries.popitem(last=False)
    return figure
