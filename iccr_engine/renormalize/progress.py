"""Progress bars on standard error, for a run and for a slow SRE."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from iccr_engine.magic import watching
from iccr_engine.numerics import one_thread

if TYPE_CHECKING:
    from iccr_engine.renormalize.run import Run

# Past this bond a step takes about a second, and each doubling makes that eight times longer.
_OUT_OF_REACH = 128
_SUGGESTED_CHI = 64
_RUN_FORMAT = "layer {n_fmt}/{total_fmt} |{bar}| {elapsed}{postfix}"
_SRE_FORMAT = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"


def finish(run: "Run", *, bar: bool = True, option: str = "chi=", delay: float = 0) -> None:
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
        meter.set_postfix_str(f"largest bond {run.peak_bond}", refresh=False)
        meter.update(run.layers_done - meter.n)
        if not advised and run.peak_bond > _OUT_OF_REACH and not run.is_complete:
            advised = True
            meter.write(
                f"The exact state has reached bond dimension {run.peak_bond} by layer "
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
