"""What each search gains over the paper's rule, on several families of circuits."""

import time

import numpy as np

from iccr_engine import brick_wall, loads, simulate
from tests.benchmarks.families import ising_chain

SEEDS = range(12)
RULES = {"paper": {}} | {str(name): {"refine": name} for name in ("light", True, "full")}
RULES |= {"4 sweeps": {"sweeps": 4}, "χ a quarter larger": {}}
# (steps, field, dt)
SHORT = [(10, 1, 0.1), (12, 1, 0.1), (14, 1, 0.1), (10, 0.5, 0.2)]
LONG = [(20, 1, 0.1), (30, 1, 0.1), (12, 0.5, 0.2), (6, 1.5, 0.25)]
# χ, and the circuits.
FAMILIES = {
    "brick wall, χ = 4": (4, lambda: [brick_wall(140, 140, 0.1, seed=s) for s in SEEDS]),
    "brick wall, χ = 16": (16, lambda: [brick_wall(140, 140, 0.1, seed=s) for s in SEEDS]),
    "dilute T gates": (
        16,
        lambda: [brick_wall(128, 512, 0.18, 2 / 128, initial="zero", seed=s) for s in SEEDS[:4]],
    ),
    "short Ising quenches": (4, lambda: [loads(ising_chain(24, *quench)) for quench in SHORT]),
    "long Ising quenches": (4, lambda: [loads(ising_chain(24, *quench)) for quench in LONG]),
}


def measure(circuits, chi):
    """−ln F and seconds for each rule and circuit, all with the same draws."""
    found = {name: [] for name in RULES}
    for seed, circuit in enumerate(circuits):
        for name, options in RULES.items():
            limit = chi * 5 // 4 if name.startswith("χ") else chi
            start = time.process_time()
            run = simulate(circuit, limit, seed, **options)
            found[name].append((-run.final.log_fidelity, time.process_time() - start))
    return {name: np.array(pairs).T for name, pairs in found.items()}


def share(gains, losses):
    mean = gains.mean() / losses.mean()
    error = (gains - mean * losses).std(ddof=1) / len(gains) ** 0.5 / losses.mean()
    return f"{mean:.1%} ± {error:.1%}"


def rows(families=FAMILIES):
    for refine in (False, "full"):
        simulate(brick_wall(60, 40, 0.1), 8, refine=refine)  # Loads the kernels.
    for family in families:
        chi, circuits = FAMILIES[family]
        found = measure(circuits(), chi)
        paper, seconds = found.pop("paper")
        yield f"{family}, the paper's rule", f"−ln F = {paper.mean():.3g}, {seconds.mean():.2f} s"
        for name, (losses, spent) in found.items():
            ratio = spent.sum() / seconds.sum()
            yield f"{family}, {name}", f"{share(paper - losses, paper)} less, in {ratio:.1f}×"


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
