"""How far the magic figures lie from known answers, on more cases than the tests have time for."""

import math

import numpy as np

import iccr_engine as iccr
from iccr_engine.magic.renyi_entropy import sre
from iccr_engine.mps.chain import Chain
from iccr_engine.reference.dense import dense_nullity, dense_sre, simulate_dense
from iccr_engine.renormalize.convergence import convergence
from tests.magic.states import chain_of, known_mps, qubit, scrambled, w_state


def nullity_misses(seeds):
    """The trajectories in which `nullity()`, and the paper's count, miss the dense nullity."""
    ours = paper = 0
    for seed in seeds:
        circuit = iccr.brick_wall(
            qubits=(6, 7, 8, 8, 9, 10)[seed % 6],
            depth=16,
            p=0.15,
            t_rate=0.05 * (seed % 5 == 0),
            initial=("pi/7", "T")[seed // 6 % 2],
            seed=seed,
        )
        run = iccr.simulate(circuit, seed=seed)
        truth = [dense_nullity(vector) for vector in simulate_dense(circuit, run.branch).states]
        states = [run.state_at(layer) for layer in range(17)]
        ours += [state.nullity().value for state in states] != truth
        paper += [state.nullity_bound for state in states] != truth
    return ours, paper


def nullity_rows():
    ours, paper = nullity_misses(range(500))
    yield (
        "500 trajectories, N = 6 to 10: those with a wrong nullity at some layer",
        f"{ours}, against {paper} for the paper's count",
    )


def long_chain_rows():
    tensors, truth = known_mps(1000, 16)
    for method in ("sequential", "perfect"):
        found = sre(chain_of(tensors), method=method).figure
        yield f"M₂ of 1000 entangled sites, {method}", f"{found}, truly {truth:.2f}"


def coverage_rows():
    run = iccr.simulate(iccr.brick_wall(200, 60, 0.1, seed=1), chi=4)
    hidden = scrambled([qubit(np.pi / 7)] * 40, 5, np.random.default_rng(0))
    cases = {
        "a run's block": (Chain((max(run.final.chain.blocks, key=len),)), None),
        "40 scrambled qubits": (chain_of(hidden), 40 * dense_sre(qubit(np.pi / 7).ravel())),
        "W state of 36": (chain_of(w_state(36)), math.log2(36**3 / 246)),
        "W state of 200": (chain_of(w_state(200)), math.log2(200**3 / 1394)),
    }
    for name, (chain, truth) in cases.items():
        truth = truth or sre(chain, method="exact").value
        found = [sre(chain, method="sequential", seed=seed) for seed in range(200)]
        missed, errors = np.array([(each.value - truth, each.error) for each in found]).T
        yield (
            f"sequential M₂, 200 seeds: {name} ({len(chain)} sites)",
            f"{np.mean(abs(missed) < 2 * errors):.1%} within 2σ; "
            f"mean σ {errors.mean():.3f}, mean miss {missed.mean():+.3f}",
        )


def extrapolation_rows():
    for qubits, depth, p, t_rate, chis in [
        (12, 12, 0.1, 0.1, (2, 3, 4)),
        (28, 28, 0.11, 0, (2, 3, 4)),
        (36, 36, 0.11, 0, (2, 4, 8)),
    ]:
        found = []
        for seed in range(100):
            circuit = iccr.brick_wall(qubits, depth, p, t_rate, seed=seed)
            check = convergence(circuit, chis, seed)
            if check.limit.truncated:
                truth = iccr.simulate(circuit, branch=check.branch).final.sre(method="exact").value
                last = check.points[-1].m2.value
                found.append((check.limit.value - truth, check.limit.error, last - truth))
        missed, errors, last = np.array(found).T
        yield (
            f"extrapolation from χ = {chis}, N = {qubits}, T = {depth}, p = {p}, T rate {t_rate}",
            f"{np.mean(abs(missed) < 2 * errors):.0%} of {len(found)} within 2σ; "
            f"median σ {np.median(errors):.3f}; mean miss {last.mean():+.3f} → "
            f"{missed.mean():+.3f}; rms {np.mean(last**2) ** 0.5:.3f} → "
            f"{np.mean(missed**2) ** 0.5:.3f}",
        )


def misses_of_tebd(p, seeds, chis, layers):
    """[seed, χ, layer]: ICCR's m₂ less TEBD's, on an open chain of 20 qubits and 50 layers."""
    from iccr_engine.reference.tebd import (
        exact_m2,
        simulate_tebd,  # quimb is slow to import.
    )

    found = []
    for seed in seeds:
        circuit = iccr.brick_wall(20, 50, p, boundary="open", seed=seed)
        tebd = simulate_tebd(circuit, seed=seed)
        truth = [exact_m2(tebd.states[layer]) for layer in layers]
        runs = [iccr.simulate(circuit, chi, branch=tebd.branch) for chi in chis]
        m2 = [[run.state_at(layer).sre(2).value for layer in layers] for run in runs]
        found.append(np.subtract(m2, truth) / 20)
    return np.array(found)


def tebd_rows():
    chis = (1, 2, 4, 8, None)
    for p, layers in [(0.22, (3, 10, 50)), (0.1, (15, 50))]:
        missed = abs(misses_of_tebd(p, range(10), chis, layers)).mean(axis=0)
        for layer, column in zip(layers, missed.T, strict=True):
            yield (
                f"mean |m₂ − TEBD's| of 10 runs, N = 20, p = {p}, layer {layer}, χ = {chis}",
                ", ".join(f"{each:.1e}" for each in column),
            )


def rows() -> list[tuple[str, str]]:
    parts = long_chain_rows, coverage_rows, nullity_rows, extrapolation_rows, tebd_rows
    return [row for part in parts for row in part()]


if __name__ == "__main__":
    for what, figure in rows():
        print(f"{what}\n    {figure}")
