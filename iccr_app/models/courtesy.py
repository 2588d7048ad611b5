"""All visitors share one interpreter, so long work slows down while others are waiting."""

import time
from collections import deque

LONG_SECONDS = 1.0
RECENT_SECONDS = 0.3
# Five of a run's slices: long work keeps a sixth of the time.
PAUSE_SECONDS = 0.1

_requests: deque[tuple[int, float]] = deque(maxlen=16)


def note_request(visitor: object) -> None:
    _requests.append((id(visitor), time.monotonic()))


def give_way(visitor: object) -> None:
    """Call between slices, on a thread that lasts only as long as this visitor's work."""
    since = time.monotonic() - RECENT_SECONDS
    others = any(who != id(visitor) and when > since for who, when in _requests.copy())
    if others and time.thread_time() > LONG_SECONDS:
        time.sleep(PAUSE_SECONDS)
