"""M₂ against the paper's perfect sampling, and a whole run against quimb's TEBD.

The perfect sampler here is the engine's own: compiled, batched and in single precision, with the
same kernel as the sequential one. It is several times faster than a plain numpy loop.
"""

import math
import time

import numpy as np

import iccr_engine as iccr
from iccr_engine.magic.renyi_entropy import sre
from iccr_engine.mps.canonical import right_canonical
from iccr_engine.mps.chain import Chain
from iccr_engine.numerics.lapack import one_thread
from iccr_engine.reference.tebd import exact_m2, sampled_m2, simulate_tebd
from tests.magic.states import block_of, chain_of, interleaved, random_mps

SITES = 200
SEEDS = 40
PEER_SEEDS = 12


def timed(work, *args, **options):
    start = time.process_time()
    return work(*args, **options), time.process_time() - start


def monitored_block(chi):
    """The first 200 sites of the MPS that a long run in the entangling phase leaves."""
    run = iccr.simulate(iccr.brick_wall(1000, 200, 0.09, seed=1), chi)
    tensors = right_canonical(max(run.final.chain.blocks, key=len))[:SITES]
    assert len(tensors) == SITES
    return block_of([*tensors[:-1], tensors[-1][:, :, :1]])


def figures(block, seeds, **options):
    """M₂ for each seed, and the median time, with nothing cached."""
    runs = [timed(sre, Chain((block,)), seed=seed, **options) for seed in seeds]
    return np.array([each.value for each, _ in runs]), np.median([seconds for _, seconds in runs])


def rms(errors):
    return math.sqrt(np.mean(np.square(errors)))


def in_equal_time(block, truth=None):
    """With no `truth`, errors are taken about the mean of the sequential figures."""
    perfect, allowed = figures(block, range(PEER_SEEDS), method="perfect")
    samples = 700
    _, taken = figures(block, range(3), method="sequential", samples=samples)
    samples = int(samples * allowed / taken)
    ours, taken = figures(block, range(SEEDS), method="sequential", samples=samples)
    error = ours.std(ddof=1) if truth is None else rms(ours - truth)
    peer = rms(perfect - (ours.mean() if truth is None else truth))
    return (
        f"{peer / error:.0f}× less error: {error:.3f} bits in {taken:.2f} s, "
        f"against {peer:.1f} in {allowed:.2f} s"
    )


def block_rows():
    narrow = monitored_block(4)
    (truth, *_), taken = figures(narrow, range(PEER_SEEDS))
    _, each = figures(narrow, range(PEER_SEEDS), method="perfect")
    samples = max(1000, int(1000 * taken / each))  # The peer is given as much time.
    perfect, allowed = figures(narrow, range(PEER_SEEDS), method="perfect", samples=samples)
    rng = np.random.default_rng(0)
    halves = [random_mps(SITES // 2, 4, rng) for _ in range(2)]
    known = sre(chain_of(*halves), method="exact").value
    title = "M₂ of 200 sites against perfect sampling"
    return [
        (
            f"{title}: a run's block, χ = 4",
            f"exact in {taken:.3f} s, against {rms(perfect - truth):.1f} bits in {allowed:.3f} s",
        ),
        (f"{title}: a run's block, χ = 16", in_equal_time(monitored_block(16))),
        (
            f"{title}: two random MPS interleaved, χ = 16",
            in_equal_time(block_of(interleaved(*halves)), known),
        ),
    ]


def tebd_row():
    def ours(circuit, seed):
        run = iccr.simulate(circuit, seed=seed)
        return run.branch, run.final.sre(2)

    times = []
    for seed in range(9):
        circuit = iccr.brick_wall(20, 50, 0.1, boundary="open", seed=seed)
        (branch, m2), taken = timed(ours, circuit, seed)
        tebd, evolving = timed(simulate_tebd, circuit, branch)
        _, sampling = timed(sampled_m2, tebd.final)
        assert m2.exact and abs(m2.value - exact_m2(tebd.final)) < 1e-7
        times.append((taken, evolving, sampling))
    taken, evolving, sampling = np.mean(times[1:], axis=0)  # The first run warms both up.
    return (
        "N = 20, T = 50, p = 0.1, exact, with the final M₂, against quimb TEBD and sampling",
        f"{(evolving + sampling) / taken:.0f}× faster: {1000 * taken:.1f} ms, against "
        f"{evolving:.2f} s to evolve and {sampling:.2f} s to sample",
    )


def rows() -> list[tuple[str, str]]:
    with one_thread():
        return [*block_rows(), tebd_row()]


if __name__ == "__main__":
    for what, figure in rows():
        print(f"{what}\n    {figure}")
