"""The designer's tools and commands, each by pointer and by keyboard."""

import math
import re
from dataclasses import replace

import pytest
import stim
from playwright.sync_api import expect

from iccr_engine import Gate, Measure, Pauli, Rotation, export, loads
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported, Playhead
from tests.browser import driver
from tests.browser.screen import Screen, run_of

WALL = Document(Recipe(6, 8, 0.25, seed=2), chi=2, playhead=Playhead(1))
WIRES = Document(Recipe(4, 6, geometry="empty", initial="zero"))
TEXT = "H 0\nTICK\nCX 0 1\nTICK\nM 1\nTICK\nS 2\nTICK\nH 3\nTICK\nCZ 2 3"
OPENED = Document(Imported(TEXT, "small.stim"))


class Pointer:
    def __init__(self, screen):
        self.screen = screen

    def tool(self, name, key):
        self.screen.click(name)

    def stroke(self, start, end):
        self.screen.drag(self.screen.place(*start), self.screen.place(*end))

    def select(self, start, end):
        """From between two wires, where no operation is in the way."""
        self.screen.click("Select")
        self.screen.press("Escape")
        x, y = self.screen.place(*start)
        wire = self.screen.place(start[0], 1)[1] - self.screen.place(start[0], 0)[1]
        self.screen.drag((x, y - 0.45 * wire), self.screen.place(*end))

    def command(self, name, key):
        box = self.screen.page.locator(".selection").bounding_box()
        self.screen.page.mouse.click(box["x"] + 4, box["y"] + 4, button="right")
        item = self.screen.page.get_by_role("menuitem", name=re.compile(f"^{name}"))
        expect(item).to_contain_text(key.replace("Control", "Ctrl").replace("+", " "))
        item.click()
        self.screen.settle()

    def move(self, corner, layers, qubits):
        self.stroke(corner, (corner[0] + layers, corner[1] + qubits))

    def confirm(self, name):
        self.screen.click(name)


class Keyboard:
    def __init__(self, screen):
        self.screen = screen

    def tool(self, name, key):
        self.screen.press(key)

    def _arrows(self, start, end, held=""):
        layers, qubits = end[0] - start[0], end[1] - start[1]
        names = ["Right"] * layers + ["Left"] * -layers + ["Down"] * qubits + ["Up"] * -qubits
        return [f"{held}Arrow{name}" for name in names]

    def _go(self, cell):
        self.screen.press("g", *self._arrows((12, 6), (0, 0)), *self._arrows((0, 0), cell))

    def stroke(self, start, end):
        self._go(start)
        self.screen.press("Shift+Enter", *self._arrows(start, end), "Enter")

    def select(self, start, end):
        self.screen.press("v")
        self._go(start)
        self.screen.press(*self._arrows(start, end, "Shift+"))

    def command(self, name, key):
        self.screen.press(key if "Shift" in key or "Delete" in key else key[:-1] + key[-1].lower())

    def move(self, corner, layers, qubits):
        self.screen.press(*self._arrows((0, 0), (layers, qubits), "Control+"))

    def confirm(self, name):
        expect(self.screen.button(name)).to_be_visible()
        self.screen.press("Enter")


@pytest.fixture(params=[Pointer, Keyboard], ids=["pointer", "keyboard"])
def hand(request, screen):
    screen.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    return request.param(screen)


def shown(screen):
    """The circuit of the address, as (layer, stim's name or the Pauli product, qubits)."""
    return listed(screen.document().circuit())


def listed(circuit):
    return sorted(
        (t, op.name or str(op.clifford) if isinstance(op, Gate) else op.pauli.letters, op.qubits)
        for t, op in circuit.operations()
    )


def option(screen, label, text):
    screen.choose(label, text)
    screen.page.get_by_role("combobox", name=label, exact=True).blur()


def clipboard(page, holding):
    read = "text => navigator.clipboard.readText().then(found => found.includes(text) && found)"
    for _ in range(100):
        if text := page.evaluate(read, holding):
            return text
        page.wait_for_timeout(50)
    raise AssertionError(f"the clipboard never held {holding}")


def test_an_area_is_copied_pasted_moved_cut_and_deleted(screen, hand):
    screen.show(OPENED)
    start = listed(loads(TEXT))
    hand.select((1, 0), (3, 1))
    hand.command("Copy", "Control+C")
    text = clipboard(screen.page, "CX 0 1")
    assert stim.Circuit(text) == stim.Circuit("H 0\nTICK\nCX 0 1\nTICK\nM 1\nTICK")
    hand.select((1, 2), (1, 3))
    hand.command("Paste", "Control+V")
    expect(screen.op("measure", 3, 3)).to_be_visible()
    pasted = sorted([*start, (1, "H", (2,)), (2, "CX", (2, 3)), (3, "Z", (3,))])
    assert shown(screen) == pasted
    hand.select((1, 0), (3, 1))
    hand.move((1, 0), 2, 0)
    hand.command("Cut", "Control+X")
    assert shown(screen) == [each for each in pasted if each[2][0] > 1]
    screen.press("Control+z")
    assert shown(screen) == sorted(
        (t + 2 * (qubits[0] < 2), name, qubits) for t, name, qubits in pasted
    )
    hand.select((1, 2), (5, 3))
    hand.command("Delete Delete", "Delete")
    assert shown(screen) == [(3, "H", (0,)), (4, "CX", (0, 1)), (5, "Z", (1,)), (6, "CZ", (2, 3))]


def test_layers_and_qubits_come_and_go_and_the_trajectory_stays(screen, hand):
    screen.show(WALL)
    screen.press("f")
    before = screen.document()
    hand.select((1, 0), (1, 1))
    hand.command("Insert layer before", "I")
    expect(screen.page.get_by_role("dialog", name="Detach")).to_contain_text("sliders")
    hand.confirm("Detach")
    hand.command("Insert 2 qubits above", "Q")
    after = screen.document()
    assert (after.circuit().depth, after.circuit().qubits, len(after.forced)) == (9, 8, 1)
    assert run_of(after).outcomes.tolist() == run_of(before).outcomes.tolist()
    screen.expect_marks(run_of(after))
    hand.select((1, 0), (1, 1))
    hand.command("Delete layer", "Shift+Delete")
    hand.command("Delete 2 qubits", "Control+Delete")
    assert shown(screen) == listed(WALL.circuit())
    assert screen.document().forced == before.forced
    screen.press(*["Control+z"] * 4)
    assert screen.document() == before


def test_one_stroke_fills_a_column_or_a_row_in_one_step_of_undo(screen, hand):
    screen.show(replace(WALL, source=replace(WALL.source, p=0.0)))
    bricks = shown(screen)
    hand.tool("Measure", "m")
    hand.stroke((3, 0), (3, 5))
    hand.tool("T gate", "t")
    hand.stroke((7, 2), (5, 2))
    measured = sorted(bricks + [(3, "Z", (q,)) for q in range(6)])
    assert shown(screen) == sorted(measured + [(t, "Z", (2,)) for t in (5, 6, 7)])
    screen.press("Control+z")
    assert shown(screen) == measured


def test_products_and_controlled_gates_are_dragged_across_wires(screen, hand):
    screen.show(WIRES)
    hand.tool("ZZ product", "j")
    hand.stroke((1, 0), (1, 1))
    option(screen, "Product", "Rotate XX…")
    hand.stroke((2, 3), (2, 1))
    option(screen, "Product", "Measure ZZ…")
    hand.tool("Toffoli", "k")
    for layer, name in enumerate(["Controlled phase", "CCZ", "Toffoli"], 3):
        option(screen, "Controlled gate", name)
        hand.stroke((layer, 0), (layer, 3))
    circuit = screen.document().circuit()
    assert list(circuit.layers[0]) == [Measure(Pauli("ZZ", (0, 1)), 0)]
    assert list(circuit.layers[1]) == [Rotation(Pauli("XXX", (1, 2, 3)), math.pi / 8)]
    gates = [(gate.label, gate.qubits) for gate in circuit.source.gates]
    assert gates == [("cp(pi/8)", (0, 3)), ("ccz", (0, 1, 3)), ("ccx", (0, 1, 3))]
    expect(screen.plot.locator(".op.whole")).to_have_count(3)


def test_the_selected_bricks_and_then_all_are_set_to_one_gate(screen, hand):
    screen.show(WALL)
    hand.select((1, 0), (2, 3))
    hand.command("Set these bricks", "B")
    hand.confirm("Set")
    named = [(t, qubits) for t, name, qubits in shown(screen) if name == "CX"]
    assert named == [(1, (0, 1)), (1, (2, 3)), (2, (1, 2))]
    hand.select((1, 0), (2, 3))
    hand.command("Set every brick", "Shift+B")
    screen.page.get_by_role("dialog").get_by_label("Brick", exact=True).select_option("CZ")
    hand.confirm("Set")
    assert {name for _, name, qubits in shown(screen) if len(qubits) == 2} == {"CZ"}
    assert not screen.document().is_detached


def test_a_layer_of_bricks_with_a_zz_measurement_is_repeated_ten_times(screen, hand):
    screen.show(replace(WIRES, source=replace(WIRES.source, qubits=6)))
    hand.tool("Clifford", "c")
    for top, name in [(0, "CZ"), (2, "ISWAP"), (4, "CX")]:
        option(screen, "Gate to place", name)
        hand.stroke((1, top), (1, top + 1))
    hand.tool("ZZ product", "j")
    hand.stroke((1, 1), (1, 2))
    hand.select((1, 0), (1, 5))
    hand.command("Repeat", "D")
    screen.page.keyboard.type("10")
    hand.confirm("Repeat")
    wanted = loads("REPEAT 10 {\nCZ 0 1\nISWAP 2 3\nCX 4 5\nMZZ 1 2\nTICK[layer]\n}")
    assert export(screen.document().circuit(), "stim").text == export(wanted, "stim").text
    expect(screen.page.get_by_role("textbox", name="Depth")).to_have_value("10")


def test_a_files_toffoli_is_dragged_and_erased_whole_and_a_product_respelt(screen):
    screen.show(Document(Imported("H 0 1 2 3\nCCX 0 1 2\nTICK\nMZZ 0 1")))
    toffoli, last = screen.plot.locator(".op.whole"), screen.document().circuit().depth
    screen.drag(screen.place(2, 0), screen.place(last + 1, 1))
    circuit = screen.document().circuit()
    assert (circuit.source.gates[4].qubits, len(circuit.layers[-1])) == ((1, 2, 3), 7)
    screen.click("Erase")
    screen.tap(last + 1, 1)
    expect(toffoli).to_have_count(0)
    screen.click("ZZ product")
    screen.tap(last, 0)
    screen.type("Letters", "xiiy")
    assert shown(screen)[4:] == [(last, "XY", (0, 3))]


def test_the_bricks_repeat_with_a_period(screen):
    screen.show(WALL)
    screen.click("More circuit settings")
    screen.page.get_by_role("slider", name="Period").press("ArrowRight")
    screen.press("Escape")
    bricks = [each for each in shown(screen) if len(each[2]) == 2]
    assert [(t + 2, *rest) for t, *rest in bricks if t <= 6] == [b for b in bricks if b[0] > 2]


def test_shift_and_a_drag_pans_and_selects_nothing(screen):
    screen.show(replace(WALL, source=replace(WALL.source, depth=100)))
    screen.click("Zoom in", "Zoom in")
    x, y = screen.place(10, 2)
    screen.page.keyboard.down("Shift")
    screen.drag((x, y), (x - 60, y))
    screen.page.keyboard.up("Shift")
    screen.page.evaluate("() => new Promise(requestAnimationFrame)")
    assert screen.place(10, 2)[0] == pytest.approx(x - 60, abs=1)
    expect(screen.page.locator(".selection")).to_be_hidden()


def test_the_menu_is_walked_by_keys_and_a_question_can_be_declined(screen):
    screen.show(WALL)
    screen.press("g", "Shift+F10")
    screen.press("End", "Enter")
    question = screen.page.get_by_role("dialog", name="Detach")
    expect(question).to_be_visible()
    screen.press("Escape")
    expect(question).to_be_hidden()
    expect(screen.plot).to_be_focused()
    assert screen.document() == WALL


def test_a_long_press_opens_the_menu_and_a_copy_reaches_another_tab(screen, server):
    screen.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    screen.show(Document(Imported("H 0 1\nCCX 0 1 2")))
    screen.press("Control+a")
    x, y = screen.place(1, 2)
    touch = screen.page.context.new_cdp_session(screen.page)
    touch.send(
        "Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]}
    )
    expect(screen.page.get_by_role("menu")).to_be_visible()
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    screen.page.get_by_role("menuitem", name="Copy").click()
    clipboard(screen.page, "CCX")
    with screen.page.context.new_page() as tab:
        other = Screen(driver.visit(tab, server, WIRES))
        tab.mouse.move(*other.place(1, 1))
        other.press("Control+v")
        expect(other.plot.locator(".op.whole")).to_have_count(1)
        assert other.document().circuit().source.gates[-1].qubits == (1, 2, 3)


def test_haar_bricks_are_drawn_whole_and_can_be_set_back(screen, hand):
    screen.show(WALL)
    bricks = sum(len(qubits) == 2 for _, _, qubits in shown(screen))
    hand.select((1, 0), (2, 3))
    hand.command("Set every brick", "Shift+B")
    screen.page.get_by_role("dialog").get_by_label("Brick", exact=True).select_option("haar")
    hand.confirm("Set")
    expect(screen.plot.locator(".op.whole")).to_have_count(bricks)
    hand.select((1, 0), (2, 3))
    hand.command("Set these bricks", "B")
    hand.confirm("Set")
    expect(screen.plot.locator(".op.whole")).to_have_count(bricks - 3)
