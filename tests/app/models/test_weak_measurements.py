"""Placing, flipping and narrating weak and postselected measurements."""

import pytest

import iccr_app as app
import iccr_engine as iccr
from iccr_app.models.editing.editor import Editor, Spot
from iccr_app.models.figures.narration import narrate_all
from iccr_app.models.glossary import look_up
from iccr_app.views.inspect.stages import draw_all_stages
from tests.reference.random_circuits import mixed_circuit


def test_the_tools_place_them_and_a_weak_outcome_flips():
    bench = app.Workbench(qubits=2, depth=2, geometry="empty", initial="plus")
    editor = Editor(bench)
    editor.param.update(tool="product", strength=0.6)
    editor.draw(Spot(1, 0), 1, 1)
    bench.step = 1
    before = bench.state.expectation("Z0*Z1").value
    bench.flip()
    assert abs(before) == pytest.approx(0.6)
    assert bench.state.expectation("Z0*Z1").value == pytest.approx(-before)

    editor.param.update(tool="measure", strength=1, keep=1)
    editor.tap(Spot(2, 0))
    bench.step = 2
    document = bench.document
    bench.flip()
    assert bench.document == document
    assert bench.state.expectation("Z0").value == pytest.approx(-1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("X 0\nM[strength=0.6,postselect=0] 0", "Only −1 is left: s is a biased coin."),
        ("MY[strength=0.6,postselect=1] 0", "a|0⟩ − ib|1⟩"),
        ("MX[strength=0.6,postselect=0] 0 0", "⟨P⟩ = 0.6: s = +1 has probability 0.680."),
        ("MX[postselect=1] 0", "must read 1"),
    ],
)
def test_the_narration_has_the_steps_own_values(text, words):
    lines = narrate_all(iccr.simulate(iccr.loads(text)).steps[-1], None)
    assert any(words in line.words for line in lines)
    assert all(look_up(line.term) for line in lines)


def test_a_weak_step_is_never_drawn_as_a_projector_or_a_turn():
    steps = [
        s for seed in range(12) for s in iccr.simulate(mixed_circuit(seed, 5, weak=True)).steps
    ]
    weak = [s for s in steps if getattr(s.operation, "is_weak", False) and s.outcome is not None]
    weak = [step for step in weak if step.observable.qubits]
    for step in weak:
        drawing = draw_all_stages(step, 900, 300)
        assert "a+b" in drawing or "a−b" in drawing
        assert "θ" not in drawing
    assert len(weak) > 10
