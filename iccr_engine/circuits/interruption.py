"""A way to stop the reading of a file, or the replay of changes, from outside."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CHECK: ContextVar[Callable[[], object] | None] = ContextVar("check", default=None)


@contextmanager
def interruptible(check: Callable[[], object]) -> Iterator[None]:
    """Whatever this thread reads, builds or changes inside calls `check` often.

    `check` stops the work by raising, with an exception such as `TimeoutError`. A `ValueError`
    or an `ArithmeticError` would be taken for a fault in the file.
    """
    token = _CHECK.set(check)
    try:
        yield
    finally:
        _CHECK.reset(token)


def allow_interruption() -> None:
    if check := _CHECK.get():
        check()
