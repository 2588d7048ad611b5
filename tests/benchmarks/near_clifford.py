"""Against Clifft, which holds the magic qubits as a dense vector: `pip install clifft`."""

import re
from functools import partial
from importlib.util import find_spec

from iccr_engine import brick_wall, export, nullity_bounds, simulate
from tests.benchmarks.engine import seconds

# Past this many magic qubits, the vector takes a gigabyte.
WIDEST = 26


def compare(name, circuit, chi, shots):
    import clifft

    count = nullity_bounds(circuit).max()
    # The other tags here only label Cliffords.
    text = re.sub(r"\[[\w-]+\]", "", export(circuit, "stim").text.replace("S[T]", "T"))
    assert "[" not in text
    ours = seconds(partial(simulate, circuit, chi, ties="shortest"), repeats=2)
    programs = []
    planning = seconds(lambda: programs.append(clifft.compile(text)))
    width = programs[0].peak_active_width
    figure = f"ours {ours:.3f} s ({f'χ = {chi}' if chi else 'exact'}, count up to {count}); Clifft "
    if width > WIDEST:
        return name, f"{figure}would need 2^{width} amplitudes"
    shot = seconds(clifft.sample, programs[0], shots) / shots
    return name, f"{figure}{planning:.3f} s to compile, then {shot * 1e3:.3g} ms a shot"


def rows():
    if not find_spec("clifft"):
        yield "Clifft", "not installed; it needs Python 3.12 or later"
        return
    simulate(brick_wall(20, 20, 0.1, 0.1), 8, ties="shortest")  # Loads the kernels.
    wall = partial(brick_wall, initial="zero")
    yield compare("N = 64, T = 256, p = 0.25, T rate 1/N", wall(64, 256, 0.25, 1 / 64), None, 1000)
    yield compare("N = 16, T = 64, p = 0.05, T rate 0.2", wall(16, 64, 0.05, 0.2), None, 20)
    yield compare("N = 64, T = 64, p = 0.1, T rate 0.05", wall(64, 64, 0.1, 0.05), 16, 1)


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
