import pytest

from iccr_engine import Circuit, MemoryBudgetError, brick_wall, simulate

CIRCUIT = brick_wall(4, 3, 0.3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("chi", value) for value in (0, -1, 2.5, "4", True)),
        *(("seed", value) for value in (-1, 0.5, None)),
        ("sweeps", -1),
        ("refine", "no"),
        ("refine", ["light"]),
        ("ties", "nearest"),
        ("disentangle_above", 0),
        ("absorb_stabilizers", "no"),
        ("memory", 0),
        ("branch", [0, 1]),
        ("branch", {0: 1}),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        simulate(CIRCUIT, **{name: value})


def test_layers_and_steps_out_of_range():
    run = simulate(CIRCUIT)
    count = len(run.steps)
    for layer in (-1, 4):
        with pytest.raises(IndexError, match="layers 0 to 3"):
            run.state_at(layer)
    for index in (count, -count - 1):
        with pytest.raises(IndexError, match=f"{count} steps"):
            run.steps[index]
    assert run.steps[-1].index == count - 1
    assert [step.index for step in run.steps[::-1]] == list(reversed(range(count)))


def test_a_state_vector_needs_an_endianness_and_few_qubits():
    with pytest.raises(ValueError, match="endian"):
        simulate(CIRCUIT).final.statevector(endian="middle")
    with pytest.raises(ValueError, match=r"limited to \d+ qubits, not 60"):
        simulate(Circuit(60)).final.statevector(endian="big")


def test_an_exact_run_stops_at_its_memory_budget_and_suggests_a_chi_that_fits():
    circuit = brick_wall(30, 30, 0.02, 0.2, seed=1)
    with pytest.raises(MemoryBudgetError, match=r"layer \d+.*chi=") as caught:
        simulate(circuit, memory=2**19)
    chi = caught.value.suggested_chi
    assert max(simulate(circuit, chi, memory=2**19).final.bond_dimensions) == chi
