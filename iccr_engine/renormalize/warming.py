"""Compiling the kernels in another process, so that a first start need not wait for them."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from iccr_engine.numerics import COMPILING
from iccr_engine.pipes import take_standard_input

_ROOT = Path(__file__).resolve().parents[2]


def compile_in_background() -> Callable[[], object]:
    """Starts to fill numba's cache, unless it is full. Returns a function that waits for that.

    Meanwhile numpy and LAPACK stand in for the kernels that are slowest to compile.
    """
    from iccr_engine.numerics import cache_folder, is_cached, shift_centre  # Slow to import.

    # The slowest kernel tells, since the other process comes to it late.
    if not cache_folder() or is_cached(shift_centre):
        return bool
    path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    try:
        # Should it fail, each kernel is compiled where it is first needed, and reports there.
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return bool
    COMPILING.set()

    def wait() -> None:
        with child:
            child.wait()
        COMPILING.clear()

    waiter = threading.Thread(target=wait, daemon=True)
    waiter.start()
    return waiter.join


def _compile() -> None:
    """Runs small circuits, in the order in which a visitor comes to need their kernels."""
    from iccr_engine.circuits import brick_wall
    from iccr_engine.numerics import standing_in
    from iccr_engine.renormalize.run import simulate

    small = brick_wall(8, 8, 0.2, t_rate=0.1)
    with standing_in(True):
        simulate(small, 2).final.stretch(0)
        simulate(brick_wall(16, 16, 0.3), 2, ties="shortest")
    simulate(small, 2).final.sre()


def _end_with_parent() -> None:
    """However the parent ends, its end of the standard input closes."""
    pipe = take_standard_input()

    def listen() -> None:
        pipe.read(1)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()


if __name__ == "__main__":
    _end_with_parent()
    _compile()
