"""A way to stop the reading of a file, or the replay of changes, from outside."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CHECKS: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("checks", default=())
_SIZE_CHECK: ContextVar[Callable[[int, int], object] | None] = ContextVar("size", default=None)


@contextmanager
def interruptible(
    check: Callable[[], object], check_size: Callable[[int, int], object] | None = None
) -> Iterator[None]:
    """Whatever this thread reads, builds or changes inside calls `check` often.

    `check` stops the work by raising, with an exception such as `TimeoutError`. A `ValueError`
    or an `ArithmeticError` would be taken for a fault in the file. Outer checks go on being called.

    Before a reader unrolls a file, or a change is made, it tells `check_size` how many operations
    and how many terms of noise it expects.
    """
    checks = _CHECKS.set((*_CHECKS.get(), check))
    size_check = _SIZE_CHECK.set(check_size or _SIZE_CHECK.get())
    try:
        yield
    finally:
        _CHECKS.reset(checks)
        _SIZE_CHECK.reset(size_check)


def allow_interruption() -> None:
    for check in _CHECKS.get():
        check()


def announce_size(operations: int = 0, noise_terms: int = 0) -> None:
    if check_size := _SIZE_CHECK.get():
        check_size(operations, noise_terms)
