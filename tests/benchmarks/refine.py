"""What `refine=True` and variational sweeps gain, and what each part of `refine` adds."""

import time
from dataclasses import fields, replace

import numpy as np

from iccr_engine import brick_wall, simulate
from iccr_engine.renormalize.settings import REFINED, Search

SEEDS = 24
RULES = {
    "1 sweep": {"sweeps": 1},
    "4 sweeps": {"sweeps": 4},
    "refine": {"refine": True},
    **{
        f"refine without {part.name}": {"refine": replace(REFINED, **{part.name: part.default})}
        for part in fields(Search)
    },
}


def losses(circuits, branches, chi, **options):
    start = time.process_time()
    found = [
        -simulate(circuit, chi, branch=branch, **options).final.log_fidelity
        for circuit, branch in zip(circuits, branches, strict=True)
    ]
    return np.array(found), time.process_time() - start


def rows():
    """Every rule follows the outcomes of the paper's rule at the same χ."""
    circuits = [brick_wall(140, 140, 0.1, seed=seed) for seed in range(SEEDS)]
    for chi in (4, 16):
        branches = [simulate(circuit, chi, seed).branch for seed, circuit in enumerate(circuits)]
        paper, seconds = losses(circuits, branches, chi)
        yield f"χ = {chi}, the paper's rule", f"−ln F = {paper.mean():.2f}, {seconds / SEEDS:.2f} s"
        for name, options in RULES.items():
            ours, spent = losses(circuits, branches, chi, **options)
            kept = ours.mean() / paper.mean()
            error = (ours - kept * paper).std(ddof=1) / SEEDS**0.5 / paper.mean()
            figure = f"{1 - kept:.1%} ± {error:.1%} less, in {spent / seconds:.1f}× the time"
            yield f"χ = {chi}, {name}", figure


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
