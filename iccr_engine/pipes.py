"""The pipe from its parent, for a process that the engine has started."""

import os
from typing import BinaryIO


def take_standard_input() -> BinaryIO:
    """Moves the standard input to another descriptor, on which a thread may wait.

    On Windows, loading numpy or scipy hangs while a thread waits on the standard input itself
    (numpy/numpy#24290).
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe
