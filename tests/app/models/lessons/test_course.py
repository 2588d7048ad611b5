import json
from dataclasses import replace

import pytest

from iccr_app.models.lessons.course import SKIPPED, LessonCourse, all_lessons
from iccr_app.models.lessons.numbers import estimate_text
from iccr_app.models.lessons.puzzle import Puzzle
from iccr_app.models.workbench import Workbench
from iccr_app.models.worker import Scheduler, Worker
from iccr_app.views.lessons.stage import build_view
from iccr_app.views.lessons.text import prose_html
from iccr_engine import Estimate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Imported

LESSONS = all_lessons()


def course_at(lesson, page=0):
    course = LessonCourse(LESSONS)
    course.open(lesson, page)
    return course


def test_the_answer_and_its_circuit_wait_for_a_prediction():
    course = course_at(0)
    assert course.is_asking and course.workbench.snapshot.state.nullity_bound == 0
    course.predict(1)
    assert course.choice == 1 and course.workbench.snapshot.state.nullity_bound == 1
    course.predict(0)
    assert course.choice == 1
    course.restart_page()
    assert course.is_asking and course.workbench.snapshot.state.nullity_bound == 0


def test_turning_forwards_answers_first_and_crosses_lessons():
    course = course_at(0, 2)
    course.turn(1)
    assert (course.place, course.choice) == ((0, 2), SKIPPED)
    course.turn(1)
    assert course.place == (1, 0)
    course.turn(-1)
    assert (course.place, course.is_asking) == ((0, 2), False)


def test_a_bookmark_brings_back_the_page_the_choices_and_the_mode():
    course = course_at(1, 3)
    course.predict(2)
    course.present(True)
    later = LessonCourse(LESSONS)
    later.resume(json.loads(json.dumps(course.bookmark())))
    assert (later.place, later.choice, later.presenting) == ((1, 3), 2, True)
    assert later.workbench.document == course.workbench.document


def test_a_solved_puzzle_outlasts_a_reload_and_a_turn_of_the_page():
    def board(course):
        card = build_view("puzzle", course.scene, course.workbench)
        card.refresh()
        return card

    course = course_at(4, 1)
    for _ in range(2):
        board(course).on_action("hint", None)
    course.predict(1)
    bookmark = json.loads(json.dumps(course.bookmark()))
    later = LessonCourse(LESSONS)
    later.resume(bookmark)
    later.turn(1)
    assert "Choose what to measure" in board(later).html
    later.turn(-1)
    assert "Solved with 2 measurements" in board(later).html
    board(later).on_action("clear", None)
    assert "Choose what to measure" in board(later).html and later.bookmark()["work"] == []
    course.restart_page()
    assert course.workbench.document == course.scene.document

    pages = LESSONS[4].pages
    rewritten = LessonCourse([replace(LESSONS[4], pages=pages[1:])])
    rewritten.resume(bookmark)
    assert rewritten.workbench.document == pages[2].scene.document
    bookmark["work"][0][-1] = "iccr=damaged"
    later.resume(bookmark)
    assert later.workbench.document == later.scene.document


def test_the_forward_button_applies_one_gate_where_there_are_no_steps():
    course = course_at(0, 2)
    build_view("transport", course.scene, course.workbench).on_action("forward", None)
    assert course.workbench.snapshot.layer == 1
    course.open(1, 1)
    transport = build_view("transport", course.scene, course.workbench)
    course.predict(0)  # Its circuit has a step.
    assert transport.unit == "step"


def test_an_address_names_its_page_and_wins_over_the_bookmark():
    address, bookmark = course_at(3, 1).address, course_at(1).bookmark()
    assert address == {"lesson": "4-purification", "at": "2"}
    for named, place in ((address, (3, 1)), (address | {"at": "9"}, (3, 0)), (None, (1, 0))):
        course = LessonCourse(LESSONS)
        course.resume(bookmark, named)
        assert (course.place, course.problem) == (place, "")
    course.resume(None, {"lesson": "gone"})
    assert course.place == (0, 0) and "no lesson of the name" in course.problem


def test_before_the_engine_has_run_no_sentence_shows_a_gap():
    def idle(document):
        return Workbench(document, worker=Worker(Scheduler(lambda _: None)))

    course = LessonCourse(LESSONS, idle)
    course.open(3)
    assert "Now 40 qubits" in prose_html(course) and "…" not in prose_html(course)
    course.predict(1)
    assert '<div class="pending"><p>… magic qubits remain' in prose_html(course)


@pytest.mark.parametrize(
    "bookmark",
    [
        None,
        "x",
        {"version": 2},
        {"version": 1, "at": ["gone.md", 0], "choices": [[[], 0, 0]], "presenting": False},
        {"version": 1, "at": [], "choices": [[LESSONS[0].name, 0, 99]], "presenting": False},
    ],
)
def test_a_bookmark_that_does_not_fit_opens_the_first_page(bookmark):
    course = LessonCourse(LESSONS)
    course.resume(bookmark)
    assert (course.place, course.choices) == ((0, 0), {})


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(0.4150375, 0, "exact"), "0.415"),
        (Estimate(-3e-16, 0, "exact"), "0"),
        (Estimate(1204, 0, "exact"), "1204"),
        (Estimate(2.663, 0, "truncated", truncated=True), "≈ 2.66"),
        (Estimate(99.591, 0.31, "sampled"), "99.59 ± 0.31"),
        (Estimate(7, 0, "upper bound", truncated=True, bound=True), "≤ 7"),
    ],
)
def test_a_number_says_how_far_to_trust_it(estimate, text):
    assert estimate_text(estimate) == text


def test_the_puzzle_tells_a_miss_from_a_solution_from_the_best():
    workbench = Workbench(LESSONS[4].pages[1].scene.document)
    puzzle = Puzzle.of(workbench.document)

    def verdict(document):
        workbench.open(document)
        return puzzle.verdict(workbench.snapshot)

    everything = puzzle.with_attempt(dict.fromkeys(range(10), "Z"))
    assert verdict(everything) == (True, "Gone, with 10 measurements. It can be done with fewer.")
    one = puzzle.hinted(puzzle.toggled(puzzle.document.edits, 0, "X").edits)
    assert verdict(one) == (False, "The magic survives 1 measurement.")
    two = puzzle.hinted(one.edits)
    assert verdict(two) == (True, "Solved with 2 measurements, the fewest possible.")
    assert puzzle.toggled(two.edits, *list(puzzle.best.items())[1]) == one


def test_a_puzzle_is_solved_under_its_documents_own_settings():
    hidden = Document(Imported("H 0 1\nTICK\nT 0 1\nTICK\nT 0\nTICK\nI 0 1"))
    assert set(Puzzle.of(hidden).best) == {0, 1}
    assert set(Puzzle.of(replace(hidden, absorb_stabilizers=True)).best) == {1}  # T² is a Clifford.


def test_a_puzzle_needs_a_small_circuit_with_a_free_last_layer():
    with pytest.raises(ValueError, match="at most 16 qubits"):
        Puzzle.of(Document(Recipe(qubits=17, depth=1)))
    with pytest.raises(ValueError, match="last layer must be free"):
        Puzzle.of(Document(Recipe(qubits=4, depth=1, p=1)))
