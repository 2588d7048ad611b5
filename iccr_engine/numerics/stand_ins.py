"""When numpy and LAPACK stand in for the MPS's kernels, which take seconds to compile.

The two round differently, so a run and its replays keep to whichever the run began with.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Set while another process is filling numba's cache.
COMPILING = threading.Event()

_choice: ContextVar[bool | None] = ContextVar("choice", default=None)


def uncompiled() -> bool:
    choice = _choice.get()
    return COMPILING.is_set() if choice is None else choice


@contextmanager
def standing_in(choice: bool) -> Iterator[None]:
    """Fixes what `uncompiled` says in this thread."""
    token = _choice.set(choice)
    try:
        yield
    finally:
        _choice.reset(token)
