"""What `refine=True` and variational sweeps gain, and what each part of `refine` adds."""

import time
from dataclasses import fields, replace

import numpy as np

from iccr_engine import brick_wall, simulate
from iccr_engine.mps.search import REFINED, Search

SEEDS = 24
PARTS = {part.name: replace(REFINED, **{part.name: part.default}) for part in fields(Search)}


def measure(chi, rules):
    """−ln F and seconds for each rule and seed, all on the outcomes of the paper's rule."""
    found = {name: [] for name in rules}
    for seed in range(SEEDS):
        circuit = brick_wall(140, 140, 0.1, seed=seed)
        branch = simulate(circuit, chi, seed).branch
        for name, options in rules.items():
            start = time.process_time()
            run = simulate(circuit, branch=branch, **{"chi": chi} | options)
            found[name].append((-run.final.log_fidelity, time.process_time() - start))
    return {name: np.array(pairs).T for name, pairs in found.items()}


def share(gains, losses):
    mean = gains.mean() / losses.mean()
    error = (gains - mean * losses).std(ddof=1) / SEEDS**0.5 / losses.mean()
    return f"{mean:.1%} ± {error:.1%}"


def rows():
    simulate(brick_wall(60, 40, 0.1), 8, refine=True)  # Loads the kernels.
    for chi in (4, 16):
        rules = {
            "χ a quarter larger": {"chi": chi * 5 // 4},
            "1 sweep": {"sweeps": 1},
            "4 sweeps": {"sweeps": 4},
            "refine": {"refine": True},
        }
        without = {name: {"refine": search} for name, search in PARTS.items()}
        found = measure(chi, {"paper": {}} | rules | without)
        paper, seconds = found["paper"]
        yield f"χ = {chi}, the paper's rule", f"−ln F = {paper.mean():.2f}, {seconds.mean():.2f} s"
        for name in rules:
            losses, spent = found[name]
            ratio = spent.sum() / seconds.sum()
            yield f"χ = {chi}, {name}", f"{share(paper - losses, paper)} less, in {ratio:.1f}×"
        for name in without:
            losses, spent = found[name]
            gain, ratio = share(losses - found["refine"][0], paper), spent.sum() / seconds.sum()
            yield f"χ = {chi}, the part {name}", f"adds {gain}; without it, {ratio:.1f}×"


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
