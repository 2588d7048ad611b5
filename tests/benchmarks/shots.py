"""Shots on one core, beside Clifft (`pip install clifft`) and stim. All return tables of bits."""

import os
import re
import tracemalloc
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import stim

from iccr_engine import loads
from iccr_engine.renormalize import Settings
from iccr_engine.shots import Sampler
from tests.benchmarks.engine import seconds

PUBLIC = Path(__file__).parents[3] / "shared" / "circuits"
CULTIVATION = {3: "clifft_circuit_d3_t_gate_p0.001.stim", 5: "clifft_cultivation_d5.stim"}


def compare(name, text, shots, postselect=False):
    import clifft

    circuit = loads(text)
    prepare = partial(Sampler, circuit, Settings(), postselect)
    sampler = prepare()
    sampler.sample(1)  # Loads the kernels.
    mask = {"postselection_mask": [1] * sampler.columns[1]} if postselect else {}
    prepare_peer = partial(clifft.compile, text, normalize_syndromes=True, **mask)
    draw = partial(clifft.sample_survivors, keep_records=True) if postselect else clifft.sample
    ours = seconds(sampler.sample, shots, 1, repeats=3)
    theirs = seconds(draw, prepare_peer(), shots, repeats=2)
    return name, (
        f"{shots / ours:,.0f} a second, {ours / theirs:.2f} of Clifft's time; "
        f"{seconds(prepare):.2f} s to prepare, against {seconds(prepare_peer):.2f} s"
    )


def against_stim(code, shots):
    sampler = Sampler(loads(str(code)), Settings())
    ours = seconds(sampler.sample, shots, 1, repeats=3)
    theirs = seconds(code.compile_detector_sampler().sample, shots, repeats=3)
    return "the same, beside stim", f"{ours / theirs:.2f} of the time of its detectors alone"


def growth(code, shots):
    sampler = Sampler(loads(str(code)), Settings())
    few, many = (seconds(sampler.sample, count, 1, repeats=3) for count in (shots, 10 * shots))
    tracemalloc.start()
    result = sampler.sample(10 * shots, 1)
    peak = tracemalloc.get_traced_memory()[1] / (len(result) * sum(sampler.columns))
    tracemalloc.stop()
    return "ten times the shots", f"{many / few:.1f} times as long, in {peak:.2f} of their memory"


def rows():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    noise = ("after_clifford_depolarization", "before_measure_flip_probability")
    task = "surface_code:rotated_memory_z"
    code = stim.Circuit.generated(task, distance=5, rounds=5, **dict.fromkeys(noise, 0.001))
    if not find_spec("clifft"):
        yield "Clifft", "not installed; it needs Python 3.12 or later"
    else:
        for distance, shots in ((3, 2_000_000), (5, 50_000)):
            if (path := PUBLIC / CULTIVATION[distance]).exists():
                text = re.sub(r"\(0\.005\)", "(0.001)", path.read_text(encoding="utf-8"))
                yield compare(f"cultivation, d = {distance}", text, shots)
                yield compare("the same, discarding early", text, shots, postselect=True)
        yield compare("surface code, d = 5", str(code), 500_000)
    yield against_stim(code, 500_000)
    yield growth(code, 200_000)


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
