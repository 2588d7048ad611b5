import pytest

from iccr_engine.ensembles.cost import Countdown, describe_seconds, task_seconds, wall_seconds
from iccr_engine.ensembles.point import Task
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.experiments.presets import PRESETS, preset_sweep


@pytest.mark.parametrize("name", PRESETS)
def test_a_quick_preset_is_sized_to_about_a_minute_on_two_cores(name):
    sweep = preset_sweep(name)
    assert 20 < wall_seconds(sweep, sweep.total, 2) < 100


def test_the_countdown_ignores_a_slow_start_and_learns_the_true_pace():
    sweep = Sweep(qubits=100, depth=100, p=0.1, chi=4)
    task = Task(sweep.ensembles[0], 0, sweep.solvers, (100,))
    cost = task_seconds(task)
    clock = Countdown(20_000 * cost)
    assert clock.seconds_left(4) == pytest.approx(5000 * cost)
    clock.arrived(task, 600.0)
    assert clock.seconds_left(4) < 5000 * cost
    for k in range(1, 10_000):
        clock.arrived(task, 600 + 3 * cost * k)
    assert clock.seconds_left(4) == pytest.approx(30_000 * cost, rel=0.05)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (2, "a few seconds"),
        (49, "about 50 seconds"),
        (170, "about 3 minutes"),
        (9e4, "about 25 hours"),
    ],
)
def test_an_estimate_is_as_rough_as_it_looks(seconds, text):
    assert describe_seconds(seconds) == text
