"""All visitors share one interpreter, so long work slows down while others are waiting."""

import threading
import time
from collections import deque
from collections.abc import Iterator

LONG_SECONDS = 1.0
RECENT_SECONDS = 0.3
# Five of a run's slices: long work keeps a sixth of the time.
PAUSE_SECONDS = 0.1

_requests: deque[tuple[int, float]] = deque(maxlen=16)
_thread = threading.local()


def note_request(visitor: object) -> None:
    _requests.append((id(visitor), time.monotonic()))


def _is_in_the_way() -> bool:
    if not hasattr(_thread, "visitor") or time.thread_time() < LONG_SECONDS:
        return False
    since = time.monotonic() - RECENT_SECONDS
    return any(who != _thread.visitor and when > since for who, when in _requests.copy())


def give_way(visitor: object) -> None:
    """Call between slices, on a thread that lasts only as long as this visitor's work."""
    _thread.visitor = id(visitor)
    if _is_in_the_way():
        time.sleep(PAUSE_SECONDS)


def make_up_for(seconds: float) -> Iterator[None]:
    """Idle slices after work that ran this long on another thread, where it could not pause."""
    end = time.monotonic() + 5 * seconds
    while time.monotonic() < end and _is_in_the_way():
        time.sleep(PAUSE_SECONDS / 20)
        yield
