"""A teacher's lesson: what is read, and what a faulty or hostile file gets."""

import json
import re
from html import escape
from html.parser import HTMLParser
from pathlib import Path

import pytest

from iccr_app.models.lessons.course import LessonCourse, all_lessons
from iccr_app.models.lessons.prose import to_html
from iccr_app.models.lessons.reading import read_folder, read_lesson
from iccr_app.views.lessons.text import bar_html, prose_html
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
    assert course.problem == "" and course.warnings == []
    assert "0.415" in course.page.text.html(course.values)
    assert "0.415" in course.page.prediction.answer.html(course.values)


def test_a_lesson_of_version_1_opens_as_it_did():
    (lesson,) = read_folder(Path(__file__).with_name("version-1"))
    assert (lesson.problem, lesson.title, len(lesson.pages)) == ("", "3. T gates", 4)
    assert not any(page.scene.reach or page.prediction.scene.reach for page in lesson.pages)
    course = LessonCourse([lesson])
    course.open(0, 2)
    assert course.problem == "" and "0.415" in course.page.prediction.answer.html(course.values)


def test_a_lesson_of_version_2_opens_with_its_shots():
    (lesson,) = read_folder(Path(__file__).with_name("version-2"))
    assert (lesson.problem, lesson.warnings) == ("", ())
    course = LessonCourse([lesson])
    course.open(0, 0)
    assert course.page.scene.rows == (("shots",),) and course.page.scene.document.seed == 3
    figures = [float(text.split()[0]) for text in course.values.values()]
    assert figures == pytest.approx([0.8**2 + 0.2**2, 0.2**2 / 0.68], abs=0.008)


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
        (HEAD.replace("= 1", "= 3"), "line 4: the lesson has format version 3"),
        (HEAD.replace("version = 1\n", ""), "line 3: the lesson block holds version = 1"),
        (HEAD.replace("mine.json", "lost.json"), "line 5: there is no file lost.json"),
        (
            HEAD.replace("mine.json", "mine.md"),
            "line 5: in mine.md, line 1: the document is damaged",
        ),
        (HEAD.replace('"mine.json"', "3"), "a file is named in quotes"),
        (HEAD.replace("mine.json", "../outside.json"), "lies outside the lesson's folder"),
        (HEAD.replace("## Page", ""), "line 6: the lesson has no pages"),
        (HEAD.replace("## Page", "Page"), "line 8: text belongs on a page"),
        (HEAD + "# Another", "line 10: a file holds one title"),
        (view("step = = 1"), "line 11: the view block is not valid TOML: Invalid value"),
        (view("colour = 1"), "line 11: 'colour' is not a setting"),
        (view('show = ["movie"]'), "not 'movie'"),
        (view('show = "step"'), "show is a list"),
        (view('show = ["step", ["step"]]'), "no view twice"),
        (view("show = [[]]"), "at least one view"),
        (view('tools = ["saw"]'), "not 'saw'"),
        (view("p = 0.1"), "only in a generated circuit"),
        (view("chi = 0"), "chi must be a whole number from 1"),
        (view('stage = "e"'), "not 'e'"),
        (view("start = [nan, 0]"), "start is [θ, φ] in degrees"),
        (view("step = 1\nlayer = 1"), "line 12: the playhead goes to a step or to a layer"),
        (HEAD + "{{m3}}", "line 10: 'm3' is not a quantity"),
        (HEAD + "{{m2 step = 1}}", "name=value"),
        (HEAD + "Why?\n- [ ] A\n- [ ] B", "line 11: a prediction needs"),
        (HEAD + "Why?\n- [x] A\n- [ ] B\n\n  ```view\n  ```", "line 14: a choice holds only text"),
        (HEAD + "Why?\n- [x] A\n- [ ] B\n- [x] C", "line 13: a prediction needs"),
        (HEAD + "Why?\n- [x] A\n- [ ] B\n  {{m3}}", "line 13: 'm3' is not"),
        (HEAD + "One\ntwo {{m2}}\nthree {{m3}}", "line 12: 'm3' is not"),
        (HEAD + "One $a\n+b$\nthree $\\nonsense$", "line 12: the formula uses"),
        (HEAD + "| a |\n| - |\n| b |\n| ![x](https://example.org) |", "line 13: a lesson cannot"),
        (view('step = 1\nshow = [\n"step",\n"movie",\n]'), "line 14: show takes"),
        (view('show = ["step"]\n\nchi = 0'), "line 13: chi must be"),
        (view('step = 1\nshow = ["step"'), "line 12: the view block is not valid"),
        (view('step = 1\ndocument = "lost.json"'), "line 12: there is no file"),
        (HEAD.replace("version", "edition"), "line 4: the lesson block holds"),
        (HEAD.replace("```lesson", "```leson"), "line 3: a lesson starts"),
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


def opened(path):
    course = LessonCourse(all_lessons(path.parent))
    course.open(0)
    return course


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Why?\n- [x] A\n- [] B", "line 12: a choice starts with [ ]"),
        ("Why?\n- A\n- [x] B", "line 11: a choice starts with [ ]"),
        ("Why?\n[x] A", "line 11: a choice starts with - [ ]"),
        ("Why?\n-[x] A", "line 11: a choice starts with - [ ]"),
        ("Why?\n> - [x] A", "line 11: a choice starts with - [ ]"),
        ("Why?\n- [x] A\n- [ ] B\nBecause.", "line 13: this goes on with the choice"),
        ("To do:\n\n1. [ ] A\n2. [ ] B", "line 12: a prediction needs"),
        ("```veiw\nstep = 1\n```", "line 10: this block is read as a view"),
        ("```View\nstep = 1\ncolour = 1\n```", "line 12: 'colour' is not a setting"),
        ('```toml\nshow = ["step"]\n```', "line 10: this block shows as code"),
        ("ok\n\n    ```view", "line 12: a view block starts with"),
        ("```python\n## Two", "line 10: this block is never closed"),
        ("One\ntwo {{m2}.", "line 11: a number is written"),
        ("One\ntwo {m2}", "line 11: a number is written"),
        ("One\n$M = {{m2} }$", "line 11: a number is written"),
        ("One\n$M_2 is", "line 11: a formula needs a $"),
        ("One\n[a](b.html)", "line 11: a link starts with"),
        ("One\n##Two", "line 11: a page's heading has a space"),
        ("## Two $\\nonsense$", "line 10: the formula uses"),
        ("## Two {{m2}}", "line 10: a heading cannot hold a number"),
        ("```view\nchi = 2\nstep = 3\n```", "line 12: step 3 is past the end: the circuit has 2"),
        ("```view\nlayer = 4\n```", "line 11: layer 4 is past the end: the circuit has 3"),
        ("{{m2 step=2}}\n{{m2 step=3}}", "line 11: step 3 is past the end"),
        ('```view\nshow = [\n"rate"]\n```', "line 12: only a generated circuit"),
        ('```view\nshow = ["puzzle"]\n```', "line 11: a puzzle's last layer"),
    ],
)
def test_a_lesson_with_a_lesser_mistake_opens_and_names_its_line(write, text, warning):
    course = opened(write(HEAD + text))
    (found,) = course.warnings
    assert course.problem == "" and found.startswith(f"mine.md: {warning}")
    assert escape(found) in prose_html(course)


def test_what_only_looks_like_a_mistake_gets_no_warning(write):
    text = "`{{m2}` $x^{y^{2}}$ $5 {0, 1} [a](https://example.org)\n\n- [x](https://example.org)\n"
    course = opened(write(f"{HEAD}{text}- [1] b\n\n```python\n- [] {{{{\n```\n### Small"))
    assert (course.problem, course.warnings, course.page.prediction) == ("", [], None)


@pytest.mark.parametrize(
    "choices",
    [
        "-   [ ] A a\n-   [x] B",
        "+ [ ] A a\n+ [X] B",
        "1. [ ] A a\n2. [x] B",
        "1) [ ] A a\n\n1) [x] B",
        "  * [ ] A\n    a\n  *\t[x] B",
        "- [] A a\n- [x]B",
    ],
)
def test_any_list_of_boxes_holds_the_answer_back(write, choices):
    course = opened(write(f"{HEAD}Why?\n\n{choices}\n\nBecause."))
    asked = course.page.prediction
    assert [each.markdown.split() for each in asked.choices] == [["A", "a"], ["B"]]
    assert asked.correct == 1 and "Because" not in prose_html(course)
    assert bool(course.warnings) == ("[]" in choices)


@pytest.mark.parametrize("name", ["View", "veiw"])
def test_a_fence_that_nearly_says_view_is_one(write, name):
    (page,) = read_lesson(write(f'{HEAD}```{name}\nshow = ["spectrum"]\n```')).pages
    assert (page.scene.rows, page.text.markdown) == ((("spectrum",),), "")


def test_a_heading_holds_a_formula(write):
    course = opened(write(HEAD.replace("Mine", r"<$\nu$>").replace("Page", "On $M_2$")))
    assert re.search("<h1>On .*<msub><mi>M</mi>.*</h1>", prose_html(course))
    assert 'aria-label="Page 1: On M2"' in prose_html(course)
    assert "<mi>ν</mi>" in bar_html(course) and ">&lt;ν&gt;</option>" in bar_html(course)


def test_a_file_named_as_a_built_in_lesson_has_its_own_address_and_answers(write):
    path = write(HEAD + "Why?\n- [x] A\n- [ ] B")
    course = opened(path.rename(path.with_name("1-what-magic-is.md")))
    course.predict(1)
    own = course.address
    course.open(1)
    course.predict(2)
    assert course.address == {"lesson": "1-what-magic-is", "at": "1"} != own
    for address, place in ((own, (0, 0)), (course.address, (1, 0))):
        later = LessonCourse(course.lessons)
        later.resume(course.bookmark(), address)
        assert (later.place, later.choices) == (place, {(0, 0): 1, (1, 0): 2})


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
    assert course.problem == "mine.md: line 10: {{outcome}} has no value: this step has no outcome."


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
