"""Changes to a circuit, held against plain lists, dense vectors and the unchanged run."""

import json
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from iccr_engine import CircuitError, Gate, Measure, Pauli, Rotation, load, loads, simulate
from iccr_engine.circuits import (
    Area,
    Bricks,
    Clear,
    Edits,
    Gather,
    Layers,
    Move,
    Paste,
    Qubits,
    Recipe,
    Repeat,
    Site,
    SiteEdits,
    free_layers,
    interruptible,
    piece_of,
)
from iccr_engine.formats import (
    Document,
    Imported,
    Playhead,
    place_whole,
    read_piece,
    write_document,
    write_piece,
)
from iccr_engine.reference.dense import simulate_dense

WALL = Document(Recipe(6, 8, 0.3, 0.1, "ring", seed=4), seed=7)
NOISY = Document(
    Imported(
        "H 0 1 2\nT 0\nCX 0 1\nDEPOLARIZE2(0.6) 0 1\nX_ERROR(0.5) 2\nM(0.4) 0 1\nCX rec[-1] 2\n"
        "DETECTOR rec[-1] rec[-2]\nTICK\nH 0 1\nMPP X0*Z2 Y0*Z1\nE(0.5) X0\n"
        "ELSE_CORRELATED_ERROR(0.5) Z1\nMR 2\nRX 1\nM 0 1"
    )
)
TOFFOLIS = Document(
    Imported(
        "OPENQASM 2.0; qreg q[4]; u3(1,2,3) q; t q[0]; t q[0]; t q[0]; ccx q[0],q[1],q[2]; h q[1];"
        "cswap q[3],q[1],q[2]; cu1(pi/8) q[0],q[3]; rccx q[1],q[2],q[3]; h q[2];"
    )
)


def changed(document, *changes):
    """Through a saved document, as another program would get it."""
    return loads(write_document(document.changed(changes, document.source.circuit())))


def contents(circuit):
    """What each operation is and where it stands, whatever its record's label."""
    return [
        (t, getattr(op, "clifford", None), getattr(op, "angle", None), type(op), op.qubits)
        for t, op in circuit.operations()
    ]


def holds(area, item):
    return (
        area.first <= item[0] <= area.last
        and area.top <= min(item[-1]) <= max(item[-1]) <= area.bottom
    )


def shifted(item, layers, qubits, start=0):
    return item[0] + layers, *item[1:-1], tuple(q + qubits * (q >= start) for q in item[-1])


def by_hand(items, change):
    match change:
        case Layers(at, count):
            kept = [each for each in items if not at <= each[0] < at - count]
            return [shifted(each, count * (each[0] >= at), 0) for each in kept]
        case Qubits(at, count):
            kept = [each for each in items if not any(at <= q < at - count for q in each[-1])]
            return [shifted(each, 0, count, at) for each in kept]
        case Clear(area):
            return [each for each in items if not holds(area, each)]
        case Move(area, layers, qubits):
            rest = by_hand(by_hand(items, Clear(area)), Clear(area.shifted(layers, qubits)))
            return rest + [shifted(each, layers, qubits) for each in items if holds(area, each)]
        case Repeat(area, times):
            own = [each for each in items if holds(area, each)]
            for k in range(1, times):
                items = by_hand(items, Clear(area.shifted(k * area.depth, 0)))
                items += [shifted(each, k * area.depth, 0) for each in own]
            return items
        case Bricks(area, number):
            return [
                (each[0], number, *each[2:]) if holds(area, each) and len(each[-1]) == 2 else each
                for each in items
            ]


def any_change(rng, depth, qubits):
    def area():
        return Area(
            *sorted(rng.choices(range(1, depth + 1), k=2)), *sorted(rng.choices(range(qubits), k=2))
        )

    a = area()
    room = (depth - a.first + 1) // a.depth
    return rng.choice(
        [
            Layers(a.first, rng.choice([-1, 1, 2]) if depth > 3 else 1),
            Qubits(a.top, rng.choice([-1, 1, 2]) if qubits > 3 else 1),
            Clear(replace(a, last=a.first)),
            Move(
                a,
                rng.randint(1 - a.first, depth - a.last),
                rng.randint(-a.top, qubits - 1 - a.bottom),
            ),
            Repeat(a, room) if room > 1 else Bricks(a, rng.randrange(11520)),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_changes_do_what_they_do_to_a_plain_list(seed):
    rng, document, base = random.Random(seed), WALL, WALL.source.circuit()
    items = contents(base)
    for _ in range(10):
        change = any_change(rng, *document.size(base))
        document, items = document.changed([change], base), by_hand(items, change)
        circuit = document.circuit(base)
        assert Counter(contents(circuit)) == Counter(items)
        assert (circuit.depth, circuit.qubits) == document.size(base)
    assert loads(write_document(document)) == circuit


@pytest.mark.parametrize("document", [WALL, NOISY], ids=["generated", "opened"])
@pytest.mark.parametrize("seed", range(4))
def test_empty_layers_and_wires_leave_the_trajectory_as_it_was(document, seed):
    old = simulate(document.circuit(), seed=seed)
    new = simulate(changed(document, Layers(2, 3), Qubits(1, 2), Layers(1, 1)), seed=seed)
    assert new.outcomes.tolist() == old.outcomes.tolist() and new.parities == old.parities
    assert list(new.branch.values()) == list(old.branch.values())
    assert new.log.probability == pytest.approx(old.log.probability)


def test_forced_outcomes_and_the_playhead_move_too_and_those_of_deleted_operations_go():
    source = Imported("H 0 1\nTICK\nM 0 1\nTICK\nH 0\nTICK\nM 0")
    forced = ((2, 0, 0), 1), ((2, 1, 0), 0), ((4, 0, 0), 1)
    document, base = Document(source, forced=forced, playhead=Playhead(layer=3)), source.circuit()
    moved = document.changed([Layers(2, 2), Qubits(1, 1), Move(Area(6, 6, 0, 0), 1, 1)], base)
    assert moved.forced == (((4, 0, 0), 1), ((4, 2, 0), 0), ((7, 1, 0), 1))
    assert moved.playhead.layer == 5
    assert document.changed([Layers(2, -1)], base).forced == (((3, 0, 0), 1),)


def test_a_later_edit_does_not_redraw_the_moved_outcomes():
    moved = WALL.changed([Layers(1, 1)], WALL.source.circuit())
    later = replace(moved, edits=moved.edits.place(9, Rotation.t(0)))
    old, new = (simulate(each.circuit(), seed=3).outcomes.tolist() for each in (WALL, later))
    assert new == old


def test_new_measurements_never_share_a_draw_with_those_that_they_displaced():
    document = Document(Recipe(1, 1, geometry="empty", initial="zero"))
    for basis in "ZXZX":
        document = document.changed([Layers(1, 1)], document.source.circuit())
        document = replace(document, edits=document.edits.place(1, Measure(Pauli(basis, (0,)))))
    circuit = document.circuit()
    seen = {tuple(simulate(circuit, seed=seed).outcomes.tolist()) for seed in range(150)}
    assert len(seen) == 16  # Four fair coins.


def test_copies_have_their_own_records_conditions_and_detectors():
    source = Imported("H 0\nTICK\nM 0\nTICK\nCX rec[-1] 0\nTICK\nM 0\nDETECTOR rec[-1]\nTICK\n")
    repeated = changed(Document(source), Repeat(Area(1, 4, 0, 0), 3))
    assert repeated == loads(f"REPEAT 3 {{\n{source.text}}}")


def test_a_condition_is_never_parted_from_its_measurement():
    document = Document(Imported("M 0\nTICK\nCX rec[-1] 1"))
    with pytest.raises(CircuitError, match="layer 2 would be parted"):
        changed(document, Clear(Area(1, 1, 0, 1)))
    with pytest.raises(CircuitError, match="select both"):
        piece_of(document.circuit(), Area(2, 2, 0, 1))


@pytest.mark.parametrize(
    ("name", "qubits"), [("ccx", (2, 0, 1)), ("ccz", (0, 1, 2)), ("cp", (2, 0))], ids=str
)
def test_a_placed_controlled_gate_is_its_matrix_and_one_written_gate(name, qubits):
    starts = tuple((q, (0.7 + q, 0.3 * q)) for q in range(3))
    wires = Document(Recipe(3, 1, geometry="empty"), Edits(starts=starts))
    wanted = simulate_dense(wires.circuit()).final.reshape(2, 2, 2).copy()
    on = np.moveaxis(wanted, qubits, range(len(qubits)))
    if name == "ccx":
        on[1, 1] = on[1, 1, ::-1].copy()
    else:
        on[(1,) * len(qubits)] *= np.exp(1j * np.pi * (0.3 if name == "cp" else 1))
    circuit = changed(wires, place_whole(1, name, qubits, 0.3))
    assert abs(np.vdot(wanted, simulate_dense(circuit).final)) == pytest.approx(1)
    assert [(gate.name, gate.qubits) for gate in circuit.source.gates] == [(name, qubits)]
    assert circuit.source.sizes.tolist() == [2 ** len(qubits) - 1]


def whole_gates(circuit):
    pairs = zip(circuit.source.gates, circuit.source.sizes, strict=True)
    return [(gate.label, gate.qubits) for gate, size in pairs if size > 1 and gate.controls]


def test_gathering_gates_changes_no_state():
    before = TOFFOLIS.circuit()
    after = changed(TOFFOLIS, Gather(Area(1, before.depth, 0, 3)))
    assert after.layers != before.layers and whole_gates(after) == whole_gates(before)
    overlap = np.vdot(simulate_dense(before).final, simulate_dense(after).final)
    assert abs(overlap) == pytest.approx(1)


def test_no_area_cuts_a_toffoli_in_two():
    document = Document(Imported("H 0 1\nCCX 0 1 2\nH 2"))
    depth, found = document.circuit().depth, []
    for t in range(1, depth + 1):
        circuit = changed(document, Clear(Area(t, t, 0, 2)), Qubits(1, 1))
        rotations = sum(isinstance(op, Rotation) for _, op in circuit.operations())
        assert (rotations, whole_gates(circuit)) in [(0, []), (7, [("CCX", (0, 2, 3))])]
        found.append(rotations)
    assert found.count(0) == 1
    narrow = changed(document, Clear(Area(1, depth, 0, 1)))
    assert whole_gates(narrow) == [("CCX", (0, 1, 2))]


def test_the_gates_in_the_body_of_a_files_own_gate_are_kept_and_can_be_edited_alone():
    text = "OPENQASM 2.0; qreg q[3]; gate maj a,b,c { cx c,b; ccx a,b,c; } maj q[0],q[1],q[2];"
    document = Document(Imported(text))
    depth = document.circuit().depth
    source = changed(document, Qubits(0, 1), Repeat(Area(1, depth, 1, 3), 2)).source
    assert [(gate.name, gate.qubits) for gate in source.gates] == [("maj", (1, 2, 3))] * 2
    assert [gate.qubits for gate in source.inner.gates] == [(3, 2), (1, 2, 3)] * 2
    without_toffoli = changed(document, Clear(Site(depth, "inner", (0, 1, 2))))
    assert [op for _, op in without_toffoli.operations()] == [Gate.named("CX", 2, 1)]
    without_cx = changed(document, Clear(Site(1, "gate", (1, 2))))
    assert whole_gates(without_cx) == [("ccx", (0, 1, 2))]


def test_a_gate_is_no_longer_as_written_once_a_part_is_erased_or_something_stands_inside_it():
    document = Document(Imported("CCX 0 1 2"))
    erased = Edits(erased=(Site(1, "rotate", (0,)),))
    for edits in (erased, Edits().place(2, Gate.named("H", 0))):
        assert not whole_gates(replace(document, edits=edits).circuit())
    after = Edits().place(document.circuit().depth, Measure(Pauli("Z", (0,))))
    assert whole_gates(replace(document, edits=after).circuit())


@pytest.mark.parametrize("document", [WALL, TOFFOLIS], ids=["bricks", "whole gates"])
def test_the_clipboard_keeps_layers_bricks_and_whole_gates(document):
    circuit = document.circuit()
    text = write_piece(piece_of(circuit, Area(1, circuit.depth, 0, circuit.qubits - 1)))
    wires = Document(Recipe(circuit.qubits + 1, circuit.depth + 2, geometry="empty"))
    pasted = changed(wires, Paste(3, 1, text, read_piece(text)))
    assert contents(pasted) == [shifted(each, 2, 1) for each in contents(circuit)]
    moved = [(label, tuple(q + 1 for q in qubits)) for label, qubits in whole_gates(circuit)]
    assert whole_gates(pasted) == moved
    assert not whole_gates(read_piece(text.replace("S[T]", "S_DAG[T]")))


def test_an_area_follows_the_sliders_and_lies_dormant_outside_a_smaller_circuit():
    document = WALL.changed([Clear(Area(7, 8, 0, 5))], WALL.source.circuit())
    for depth, filled in [(10, [1, 2, 3, 4, 5, 6, 9, 10]), (3, [1, 2, 3])]:
        circuit = replace(document, source=replace(WALL.source, depth=depth, seed=9)).circuit()
        assert [t for t, layer in enumerate(circuit.layers, 1) if len(layer)] == filled
        assert circuit.depth == depth and not document.is_detached


def test_free_layers_are_those_with_nothing_on_or_across_the_wires():
    circuit = loads("H 1\nTICK\nH 0\nTICK\nCX 0 2\nTICK\nH 1")
    assert [free_layers(circuit, Area(t, 9, 1, 1)) for t in (1, 2, 3, 5)] == [0, 1, 0, 0]


def test_a_change_past_the_limits_is_refused():
    with pytest.raises(CircuitError, match="past the limit of 2,000,000"):
        changed(WALL, Repeat(Area(1, 8, 0, 5), 100_000))
    with pytest.raises(CircuitError, match="past the limit of 100,000"):
        changed(WALL, Layers(1, 100_000))


def checks_made(work):
    """Every layer that is built, and every statement and change, calls the check."""
    calls = []
    with interruptible(lambda: calls.append(None)):
        return work(), len(calls)


def test_empty_layers_cost_a_change_nothing():
    path = Path(__file__).parents[1] / "formats" / "cases" / "many_changes.json"
    circuit, calls = checks_made(lambda: load(path))
    assert circuit == loads("H 0") and calls < 200
    far = SiteEdits(placed=((90_001, Measure(Pauli("X", (0,)))),))
    changes = (Layers(1, 90_000), far, Repeat(Area(1, 1, 0, 0), 90_000), Layers(1, -90_000)) * 250
    circuit, calls = checks_made(Document(Imported("H 0"), Edits(changes=changes)).circuit)
    assert contents(circuit) == contents(loads("H 0\nMX 0\nTICK[layer]"))
    assert calls < 5 * len(changes)


def test_a_refusal_names_the_true_layer_among_empty_ones():
    erase = SiteEdits(erased=(Site(6, "measure", (0,)),))
    document = Document(Imported("M 0\nTICK\nCX rec[-1] 1"), Edits(changes=(Layers(1, 5), erase)))
    with pytest.raises(CircuitError, match="X on qubit 1 in layer 7 "):
        document.circuit()


@pytest.mark.parametrize(
    "text",
    [
        "REPEAT 1000000 {\nH 0\n}",
        "H" + " 0" * 100_000,
        "qubit q; for int i in [0:300000] { h q; }",
        "qubit q; gate a x { h x; t x; } gate b x { pow(500) @ a x; } pow(500) @ b q;",
        json.dumps({"cols": [["H"]] * 2000}),
        write_document(Document(Imported("H 0"), Edits(changes=(Layers(1, 1),) * 1000))),
        write_document(Document(Imported("M 0"), Edits(changes=(Repeat(Area(1, 1, 0, 0), 9999),)))),
    ],
    ids=["stim", "targets", "loop", "nested gates", "quirk", "changes", "repeat"],
)
def test_reading_and_replaying_can_be_stopped(text):
    countdown = iter(range(500))

    def check():
        if next(countdown, None) is None:
            raise TimeoutError

    with pytest.raises(TimeoutError), interruptible(check):
        loads(text)
    assert loads("H 0").depth == 1  # The check has gone with its block.
