"""A teacher's lesson: what is read, and what a faulty or hostile file gets."""

import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from iccr_app.models.lessons.course import LessonCourse, all_lessons
from iccr_app.models.lessons.prose import to_html
from iccr_app.models.lessons.reading import read_folder, read_lesson
from iccr_engine.formats import Document, Imported, Playhead, write_document

DOCUMENT = {"format": "iccr-workbench", "version": 1, "source": {"text": "H 0\nT 0\nM 0"}}
HEAD = '# Mine\n\n```lesson\nversion = 1\ndocument = "mine.json"\n```\n\n## Page\n\n'  # Nine lines.


@pytest.fixture
def write(tmp_path):
    folder = tmp_path / "my lessons"
    folder.mkdir()
    (folder / "mine.json").write_text(json.dumps(DOCUMENT))
    (tmp_path / "outside.json").write_text(json.dumps(DOCUMENT))

    def write(text):
        (folder / "mine.md").write_bytes(text if isinstance(text, bytes) else text.encode())
        return folder / "mine.md"

    return write


def view(settings):
    return f"{HEAD}```view\n{settings}\n```\n"


def test_the_lesson_in_the_manual_works(write):
    manual = (Path(__file__).parents[4] / "docs" / "teaching.md").read_text(encoding="utf-8")
    path = write(re.search(r"````markdown\n(.*?)````", manual, re.S)[1])
    path.with_name("bell.json").write_text(re.search(r"```json\n(.*?)```", manual, re.S)[1])
    course = LessonCourse(all_lessons(path.parent))
    course.open(0)
    assert course.problem == "" and len(course.lessons) == 8
    assert "0.415" in course.page.text.html(course.values)
    assert "0.415" in course.page.prediction.answer.html(course.values)


def test_a_lesson_of_version_1_opens_as_it_did():
    (lesson,) = read_folder(Path(__file__).with_name("version-1"))
    assert (lesson.problem, lesson.title, len(lesson.pages)) == ("", "3. T gates", 4)
    assert not any(page.scene.reach or page.prediction.scene.reach for page in lesson.pages)
    course = LessonCourse([lesson])
    course.open(0, 2)
    assert course.problem == "" and "0.415" in course.page.prediction.answer.html(course.values)


def test_a_file_from_another_editor_reads_the_same(write):
    text = HEAD + "Text\n\nWhy?\n\n- [ ] A\n- [X] B\n\nBecause."
    plain = read_lesson(write(text))
    assert plain.pages[0].prediction.correct == 1
    assert read_lesson(write("\ufeff" + text.replace("\n", "\r\n"))) == plain
    assert read_lesson(write(text.encode("utf-16"))) == plain
    assert read_lesson(write(text.replace(" ", "\xa0"))) == plain


def test_the_answer_inherits_the_view_and_the_next_page_does_not(write):
    text = (
        view('show = ["step"]\nchi = 2') + "Why?\n- [x] A\n- [ ] B\n```view\nstep = 1\n```\n## Two"
    )
    first, second = read_lesson(write(text)).pages
    shown = first.prediction.scene
    assert (shown.rows, shown.document.chi, shown.document.playhead.step) == ((("step",),), 2, 1)
    assert (second.scene.rows, second.scene.document.chi) == ((("circuit",),), None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: a lesson starts with # Its title"),
        ((HEAD + "Rényi").encode("cp1252"), "line 10: this is not Unicode: save it as UTF-8"),
        (HEAD + "x" * 2**17, "past the limit of 128 kB"),
        (HEAD.replace("= 1", "= 3"), "line 3: the lesson has format version 3"),
        (HEAD.replace("version = 1\n", ""), "line 3: the lesson block holds version = 1"),
        (HEAD.replace("mine.json", "lost.json"), "line 3: there is no file lost.json"),
        (
            HEAD.replace("mine.json", "mine.md"),
            "line 3: in mine.md, line 1: the document is damaged",
        ),
        (HEAD.replace('"mine.json"', "3"), "a file is named in quotes"),
        (HEAD.replace("mine.json", "../outside.json"), "lies outside the lesson's folder"),
        (HEAD.replace("## Page", ""), "the lesson has no pages"),
        (HEAD.replace("## Page", "Page"), "line 8: text belongs on a page"),
        (HEAD + "# Another", "line 10: a file holds one title"),
        (view("step = = 1"), "not valid TOML: Invalid value (at line 11"),
        (view("colour = 1"), "line 10: 'colour' is not a setting"),
        (view('show = ["movie"]'), "not 'movie'"),
        (view('show = "step"'), "show is a list"),
        (view('show = ["step", ["step"]]'), "no view twice"),
        (view("show = [[]]"), "at least one view"),
        (view('tools = ["saw"]'), "not 'saw'"),
        (view("p = 0.1"), "only in a generated circuit"),
        (view("chi = 0"), "chi must be a whole number from 1"),
        (view('stage = "e"'), "not 'e'"),
        (view("start = [nan, 0]"), "start is [θ, φ] in degrees"),
        (view("step = 1\nlayer = 1"), "not to both"),
        (HEAD + "{{m3}}", "line 10: 'm3' is not a quantity"),
        (HEAD + "{{m2 step = 1}}", "name=value"),
        (HEAD + "Why?\n- [ ] A\n- [ ] B", "line 11: a prediction needs"),
        (HEAD + "Why?\n- [x] A\n  more\n- [ ] B", "line 12: each choice is one line"),
        (HEAD + "- [x] A\n- [ ] B", "line 10: put the question just above"),
        (HEAD + "Why?\n- [x] A\n- [ ] B\n\nHow?\n- [x] A\n- [ ] B", "line 15: a page has one"),
        (HEAD + "ok\n\n$\\frac{$", "line 12: the formula $\\frac{$ cannot be read"),
        (HEAD + "$\\nonsense$", "\\nonsense, which is not a known command"),
        (HEAD + "$\\def\\a{\\a\\a}\\a$", "cannot define commands"),
        (HEAD + "![x](https://example.org/x.png)", "cannot hold pictures"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_faulty_lesson_names_the_file_the_line_and_the_cause(write, text, message):
    lesson = read_lesson(write(text))
    assert lesson.problem.startswith("mine.md: ") and message in lesson.problem
    assert lesson.pages == ()


def test_neither_an_absolute_path_nor_a_link_leads_out_of_the_folder(write, tmp_path):
    outside = tmp_path / "outside.json"
    path = write(HEAD.replace("mine.json", outside.as_posix()))
    assert "lies outside" in read_lesson(path).problem
    path.with_name("link.json").symlink_to(outside)
    assert "lies outside" in read_lesson(write(HEAD.replace("mine.json", "link.json"))).problem


def test_a_faulty_lesson_leaves_the_others_working(write):
    course = LessonCourse(all_lessons(write("no title").parent))
    course.open(0)
    assert "mine.md" in course.problem and course.page is None
    course.turn(1)
    assert (course.problem, course.lesson.title) == ("", "1. What magic is")


def test_any_observable_is_a_number(write):
    path = write(HEAD + "{{entanglement(0)}}; {{m2(0-1)}}; {{X0*X1}}; {{log_probability}}")
    pair = Document(Imported("H 0 2\nT 0\nCX 0 1\nM 2"), playhead=Playhead(layer=9))
    path.with_name("mine.json").write_text(write_document(pair))
    course = LessonCourse(all_lessons(path.parent))
    course.open(0)
    assert "1; 0.415; 0.707; −0.693" in course.page.text.html(course.values)


def test_a_number_with_no_value_is_reported_on_its_page(write):
    course = LessonCourse(all_lessons(write(HEAD + "{{outcome step=1}}").parent))
    course.open(0)
    assert course.problem == "mine.md, page 1: {{outcome}} has no value: this step has no outcome."


def test_an_empty_or_missing_folder_says_so(tmp_path):
    (tmp_path / "README.md").write_text("Not a lesson.")
    assert "holds no .md file" in read_folder(tmp_path)[0].problem
    assert "does not exist" in read_folder(tmp_path / "nowhere")[0].problem


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        '<button data-action="present">',
        "[a](javascript:alert(1)) [b](data:text/html,x) [c](file:///x) <javascript:alert(1)>",
        "[a](&#106;avascript:alert(1))",
        r"$\text{<img/src=x/onerror=alert(1)>}$",
        r"$\text{&lt;script&gt;}$",
        r"$\href{javascript:alert(1)}{a} \style{position:fixed}{b} \class{lessons}{c}$",
        r'$\hspace{1"onclick="alert(1)}$',
        '```"onclick="alert(1)\nx\n```',
    ],
)
def test_text_stays_text(text):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.extend([tag, *dict(attributes)])
    parser.feed(to_html(text).replace('<span class="unbroken">', ""))
    harmless = {"p", "pre", "code", "math", "display", "mrow", "mtext", "mi", "mspace", "width"}
    assert found and set(found) <= harmless | ({"class"} if "pre" in found else set())


def test_formulas_links_and_terms():
    html = to_html(
        r"$\nu^2$ [paper](https://arxiv.org/abs/2405.06054) **frame** **plain** $5 and $6"
    )
    assert "<msup><mi>ν</mi><mn>2</mn></msup>" in html
    assert '<a href="https://arxiv.org/abs/2405.06054"' in html
    assert 'data-tip="The one Clifford U' in html and "<strong>plain</strong> $5 and $6" in html
