"""The written half of the Lessons page: the bar of lessons, the prose, and the glossary."""

import re
from functools import cache
from html import escape

import segno

from iccr_app.models.glossary import terms
from iccr_app.models.lessons.course import SKIPPED, LessonCourse
from iccr_app.models.lessons.lesson import Prediction, Text
from iccr_app.models.lessons.prose import heading_html, heading_words
from iccr_app.views.base.fields import options
from iccr_app.views.base.markup import button, tip


def _current(is_current: bool) -> str:
    return f'aria-current="{str(is_current).lower()}"'


def _words(title: str) -> str:
    return escape(heading_words(title))


def _tab(title: str, index: int, is_current: bool) -> str:
    """A numbered title can be shortened to its number."""
    label, more = heading_html(title), _current(is_current)
    if numbered := re.fullmatch(r"(\d+)(\. .+)", label):
        label = f'{numbered[1]}<span class="title">{numbered[2]}</span>'
        more += f' aria-label="{_words(title)}"' + tip(heading_words(title)) * (not is_current)
    return button(label, "lesson", index, more=more)


def bar_html(course: LessonCourse) -> str:
    tabs = "".join(
        _tab(lesson.title, i, i == course.place[0]) for i, lesson in enumerate(course.lessons)
    )
    titles = {str(i): _words(each.title) for i, each in enumerate(course.lessons)}
    # On a phone this takes the place of the tabs.
    tabs += '<select data-action="lesson" aria-label="Lesson">'
    tabs += f"{options(titles, str(course.place[0]))}</select>"
    tools = '<button popovertarget="glossary">Glossary</button>'
    tools += button("Open in Workbench", "workbench", more="" if course.workbench else "disabled")
    tools += button("Present<kbd>S</kbd>", "present", more='aria-keyshortcuts="S"')
    return f'<div class="bar"><nav aria-label="Lessons">{tabs}</nav>{tools}</div>'


def glossary_html() -> str:
    entries = "".join(f"<dt>{escape(t.name)}</dt><dd>{escape(t.text)}</dd>" for t in terms())
    close = '<button popovertarget="glossary" popovertargetaction="hide">Close</button>'
    return (
        '<section id="glossary" class="menu" popover aria-label="Glossary">'
        f'<header class="card-head"><h2>Glossary</h2>{close}</header>'
        f'<dl tabindex="0">{entries}</dl></section>'
    )


@cache
def join_html(url: str) -> str:
    """The server's address as a QR code, dark on white in both themes so that a camera reads it."""
    code = segno.make(url, micro=False).svg_inline(omitsize=True, dark="#000", light="#fff")
    return (
        '<section id="join" class="menu" popover aria-label="Join on your own device">'
        f'<div role="img" aria-label="QR code">{code}</div><p>{escape(url)}</p></section>'
    )


def _text(course: LessonCourse, text: Text) -> str:
    """A text waits for its numbers unseen, and keeps its room meanwhile."""
    html = text.html(course.values)
    waiting = not course.problem and any(number not in course.values for number in text.numbers)
    return f'<div class="pending">{html}</div>' if waiting else html


def _asking(course: LessonCourse, asked: Prediction) -> str:
    choices = "".join(
        button(choice.html(course.values, inline=True), "predict", k)
        for k, choice in enumerate(asked.choices)
    )
    return f'<div class="choices">{choices}</div>'


def _answered(course: LessonCourse, asked: Prediction, choice: int) -> str:
    def words(k: int) -> str:
        return asked.choices[k].html(course.values, inline=True)

    right = f'<p class="right"><b>{"✓ Right:" if choice == asked.correct else "Answer:"}</b> '
    right += f"{words(asked.correct)}</p>"
    if choice in (SKIPPED, asked.correct):
        return right
    return f'<p class="wrong"><b>You said:</b> {words(choice)}</p>{right}'


def _prediction(course: LessonCourse, asked: Prediction) -> str:
    choice = course.choice
    body = _asking(course, asked) if choice is None else _answered(course, asked, choice)
    question = _text(course, asked.question)
    answer = "" if choice is None else _text(course, asked.answer)
    return (
        f'<section class="predict" aria-label="Predict"><h3>Predict</h3>{question}{body}</section>'
        f'<div class="answer" aria-live="polite">{answer}</div>'
    )


def _footer(course: LessonCourse, shared: bool) -> str:
    lesson, page = course.place
    dots = "".join(
        button(
            "",
            "page",
            k,
            more=f'aria-label="Page {k + 1}: {_words(each.title)}" {_current(k == page)}',
        )
        for k, each in enumerate(course.lesson.pages)
    )
    dots += f"<span>{page + 1} of {len(course.lesson.pages) or 1}</span>"
    after = course.neighbour(1)
    name = (
        "Show answer"
        if course.is_asking
        else "Next lesson"
        if after and after[0] != lesson
        else "Next"
    )
    back = 'aria-keyshortcuts="PageUp" data-tip="Page Up"' + " disabled" * (
        not course.neighbour(-1)
    )
    forth = 'aria-keyshortcuts="PageDown" data-tip="Page Down"'
    forth += "" if course.is_asking else ' class="primary"' if after else " disabled"
    if course.presenting:
        extra = button("Exit<kbd>Esc</kbd>", "present", more='aria-keyshortcuts="Escape"')
        if shared:
            extra += '<button popovertarget="join" aria-keyshortcuts="Q">Join<kbd>Q</kbd></button>'
    else:
        extra = button("Reset page", "restart")
    return (
        f'<footer>{button("Back", "turn", -1, more=back)}{extra}<div class="dots">{dots}</div>'
        f"{button(name, 'turn', 1, more=forth)}</footer>"
    )


def prose_html(course: LessonCourse, shared: bool = False) -> str:
    """`shared` says that the page holds a `join_html`."""
    parts = []
    if page := course.page:
        parts += [f"<h1>{heading_html(page.title)}</h1>", _text(course, page.text)]
        parts += [_prediction(course, page.prediction)] if page.prediction else []
    else:
        parts.append("<h1>This lesson cannot be shown</h1>")
    if course.problem:
        parts.append(f'<p class="failure" role="alert">{escape(course.problem)}</p>')
    if warnings := "".join(f"<li>{escape(each)}</li>" for each in course.warnings):
        parts.append(
            f'<ul class="message warnings" aria-label="Mistakes in the file">{warnings}</ul>'
        )
    if course.workbench and (message := course.workbench.message):
        parts.append(f'<p class="message" role="status">{escape(message.text)}</p>')
    place = "{} {}".format(*course.place)
    return (
        '<article class="card" data-key="prose">'
        f'<div class="prose" data-key="{place}" tabindex="0">'
        f'<p class="lesson-name">{heading_html(course.lesson.title)}</p>{"".join(parts)}</div>'
        f"{_footer(course, shared)}</article>"
    )
