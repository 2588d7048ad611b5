"""Progress bars on standard error, for a run and for a slow SRE."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from iccr_engine.circuits import Circuit
from iccr_engine.magic import watching
from iccr_engine.mps import MAX_DENSE_SITES
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize.settings import Settings

# Past this bond a step takes about a second, and each doubling makes that eight times longer.
_OUT_OF_REACH = 128
_SUGGESTED_CHI = 64
_RUN_FORMAT = "layer {n_fmt}/{total_fmt} |{bar}| {elapsed}{postfix}"
_SRE_FORMAT = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"


class Advancing(Protocol):
    """What `finish` needs of a `Run`."""

    circuit: Circuit
    settings: Settings
    layers_done: int

    @property
    def peak_bond(self) -> int: ...
    @property
    def dense_sites(self) -> int: ...
    def advance(self, cancelled: Callable[[], bool]) -> Iterator[object]: ...


def finish(run: Advancing, *, bar: bool = True, option: str = "chi=", delay: float = 0) -> None:
    """Runs to the end, and says once if an exact run is growing out of reach.

    Args:
        bar: draw the layer and the largest bond so far, once `delay` seconds have passed.
        option: how the user sets χ, as the advice should spell it.
    """
    from tqdm import tqdm  # Only a run that is watched pays for the import.

    advised = run.settings.chi is not None
    meter = tqdm(
        total=run.circuit.depth,
        initial=run.layers_done,
        disable=not bar,
        delay=delay,
        leave=not delay,
        miniters=0,
        bar_format=_RUN_FORMAT,
    )

    def show() -> bool:
        """Called before each slow step, in the place of a test for cancellation."""
        nonlocal advised
        size = f"largest bond {run.peak_bond}"
        if sites := run.dense_sites:
            size += f", then a vector of {sites} qubits"
        meter.set_postfix_str(size, refresh=False)
        meter.update(run.layers_done - meter.n)
        outgrowing = sites >= MAX_DENSE_SITES - 2 and run.circuit.qubits > MAX_DENSE_SITES
        unfinished = run.layers_done < run.circuit.depth
        if not advised and unfinished and (outgrowing or run.peak_bond > _OUT_OF_REACH):
            advised = True
            meter.write(
                f"The exact state has grown large ({size}) by layer "
                f"{run.layers_done + 1} of {run.circuit.depth}, and may grow out of reach. "
                f"{option}{_SUGGESTED_CHI} truncates it, and reports the fidelity.",
                file=sys.stderr,
            )
        return False

    with meter, one_thread():
        for _ in run.advance(show):
            show()


@contextmanager
def sre_progress(label: str = "M2", *, bar: bool = True, delay: float = 1) -> Iterator[None]:
    """Draws a bar for each block whose SRE is computed inside, once `delay` seconds have passed."""
    from tqdm import tqdm

    meter = tqdm(
        desc=label,
        total=1000,
        disable=not bar,
        delay=delay,
        leave=False,
        miniters=0,
        bar_format=_SRE_FORMAT,
    )
    with meter, watching(lambda share: meter.update(int(1000 * share) - meter.n)):
        yield
