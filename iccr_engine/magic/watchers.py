"""How far a slow SRE has come, for whoever asks to be told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[float], object] | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Callable[[float], object]) -> Iterator[None]:
    """Calls `watcher` with the share, up to 1, that is done of each block that this thread sums."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(share: float) -> None:
    if watcher := _watcher.get():
        watcher(share)
