"""Reads a lesson's Markdown file and the workbench documents beside it. See docs/teaching.md."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from iccr_app.models.lessons.lesson import TOOLS, VIEWS, Lesson, Page, Prediction, Scene, Text
from iccr_app.models.lessons.numbers import PLACEHOLDER, read_number
from iccr_app.models.lessons.prose import markdown
from iccr_app.models.lessons.settings import apply_settings
from iccr_engine.formats import MAX_DOCUMENT_BYTES, Document, clean, read_document

VERSION = 2
MAX_LESSON_BYTES = 2**17
_CHOICE = re.compile(r"[-*] \[([ xX])\] +(.*)")


class LessonError(ValueError):
    """A fault in a lesson. The message names the line."""


@dataclass(frozen=True)
class _Block:
    """A top-level piece of Markdown: "h1", "h2", "lesson", "view", "choices" or "text"."""

    kind: str
    line: int
    content: str


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except LessonError:
        raise
    except ValueError as error:
        raise LessonError(f"line {line}: {error}") from None


def _blocks(source: str) -> Iterator[_Block]:
    lines, tokens = source.split("\n"), markdown().parse(source)
    for at, token in enumerate(tokens):
        if token.level or token.map is None:
            continue
        line, text = token.map[0] + 1, "\n".join(lines[slice(*token.map)])
        if token.type == "heading_open" and token.tag in ("h1", "h2"):
            yield _Block(token.tag, line, tokens[at + 1].content)
        elif token.type == "fence" and token.info.strip() in ("lesson", "view"):
            yield _Block(token.info.strip(), line, token.content)
        else:
            yield _Block("choices" if _CHOICE.match(text) else "text", line, text)


def _read_inside(folder: Path, name: Any, limit: int) -> bytes:
    """A file's content, unless a path or a link leads out of the folder."""
    if not isinstance(name, str) or not name:
        raise ValueError(f'a file is named in quotes, such as "circuit.json", not {name!r}')
    path = (folder / name).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise ValueError(f"{name} lies outside the lesson's folder")
    if not path.is_file():
        raise ValueError(f"there is no file {name} in the lesson's folder")
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{name} cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise ValueError(f"{name} is past the limit of {limit >> 10:,} kB")
    return content


def _decode(content: bytes) -> str:
    """A code page is refused, since a wrong guess at it would garble the prose."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise LessonError(f"line {line}: this is not Unicode: save it as UTF-8 text") from None
    return clean(text).replace("\xa0", " ")  # After "##", an unseen one would join two pages.


def _document(folder: Path, name: Any) -> Document:
    content = _read_inside(folder, name, MAX_DOCUMENT_BYTES)
    try:
        return read_document(content)
    except ValueError as error:
        raise ValueError(f"in {name}, {error}") from None


def _table(block: _Block) -> dict[str, Any]:
    try:
        # Padded, so that the parser's own message has the line of the file.
        return tomllib.loads("\n" * block.line + block.content)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"the {block.kind} block is not valid TOML: {error}") from None


def _names(setting: str, names: Any, known: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(names, list):
        raise ValueError(f'{setting} is a list, such as ["{known[0]}"], not {names!r}')
    for name in names:
        if name not in known:
            raise ValueError(f"{setting} takes {', '.join(known)}, not {name!r}")
    return tuple(names)


def _rows(show: Any) -> tuple[tuple[str, ...], ...]:
    rows = [r if isinstance(r, list) else [r] for r in show] if isinstance(show, list) else [show]
    found = tuple(_names("show", row, VIEWS) for row in rows)
    names = [name for row in found for name in row]
    if not found or not all(found) or len(set(names)) < len(names):
        raise ValueError("show needs at least one view in each row, and no view twice")
    return found


def _scene(blocks: list[_Block], scene: Scene, folder: Path) -> Scene:
    for block in blocks:
        if block.kind != "view":
            continue
        with _at(block.line):
            table = _table(block)
            if "document" in table:
                scene = replace(scene, document=_document(folder, table.pop("document")))
            if "show" in table:
                scene = replace(scene, rows=_rows(table.pop("show")))
            if "tools" in table:
                scene = replace(scene, tools=_names("tools", table.pop("tools"), TOOLS))
            if not isinstance(reach := table.pop("reach", scene.reach), bool):
                raise ValueError(f"reach is true or false, not {reach!r}")
            scene = replace(scene, reach=reach, document=apply_settings(scene.document, table))
    return scene


def _text(blocks: list[_Block], scene: Scene) -> Text:
    parts = []
    for block in blocks:
        if block.kind == "text":
            with _at(block.line):
                requests = PLACEHOLDER.findall(block.content)
                numbers = tuple(read_number(request, scene.document) for request in requests)
                parts.append(Text(block.content, numbers))
                parts[-1].html({})  # Finds a bad formula now, while its line is known.
    numbers = tuple(number for part in parts for number in part.numbers)
    return Text("\n\n".join(part.markdown for part in parts), numbers)


def _choices(block: _Block, scene: Scene) -> tuple[tuple[Text, ...], int]:
    choices: list[Text] = []
    ticked = []
    for line, text in enumerate(block.content.split("\n"), block.line):
        if match := _CHOICE.match(text):
            ticked += [len(choices)] * (match[1] != " ")
            choices.append(_text([_Block("text", line, match[2])], scene))
        elif text.strip():
            raise LessonError(f"line {line}: each choice is one line that starts - [ ] or - [x]")
    if len(choices) < 2 or len(ticked) != 1:
        raise LessonError(
            f"line {block.line}: a prediction needs two choices or more, exactly one marked [x]"
        )
    return tuple(choices), ticked[0]


def _page(heading: _Block, blocks: list[_Block], document: Document, folder: Path) -> Page:
    lists = [at for at, block in enumerate(blocks) if block.kind == "choices"]
    if len(lists) > 1:
        raise LessonError(f"line {blocks[lists[1]].line}: a page has one prediction at most")
    at = lists[0] if lists else len(blocks)
    scene = _scene(blocks[:at], Scene(document), folder)
    if not lists:
        return Page(heading.content, _text(blocks, scene), scene)
    if not at or blocks[at - 1].kind != "text":
        raise LessonError(f"line {blocks[at].line}: put the question just above its choices")
    question, shown = _text(blocks[at - 1 : at], scene), _scene(blocks[at:], scene, folder)
    asked = Prediction(question, *_choices(blocks[at], scene), _text(blocks[at:], shown), shown)
    return Page(heading.content, _text(blocks[: at - 1], scene), scene, asked)


def _header(blocks: list[_Block], folder: Path) -> Document:
    if [block.kind for block in blocks[:2]] != ["h1", "lesson"]:
        raise LessonError("line 1: a lesson starts with # Its title, and then a ```lesson block")
    with _at(blocks[1].line):
        table = _table(blocks[1])
        version = table.get("version")
        if type(version) is int and version > VERSION:
            raise ValueError(
                f"the lesson has format version {version}, and this ICCR Workbench reads up to "
                f"version {VERSION}: upgrade it to open the lesson"
            )
        if set(table) != {"version", "document"} or version not in range(1, VERSION + 1):
            raise ValueError(
                f'the lesson block holds version = 1 or {VERSION}, and document = "NAME.json"'
            )
        return _document(folder, table["document"])


def _pages(blocks: list[_Block], document: Document, folder: Path) -> tuple[Page, ...]:
    sections: list[tuple[_Block, list[_Block]]] = []
    for block in blocks:
        if block.kind == "h2":
            sections.append((block, []))
        elif block.kind in ("h1", "lesson"):
            raise LessonError(f"line {block.line}: a file holds one title and one lesson block")
        elif not sections:
            raise LessonError(f"line {block.line}: text belongs on a page, after a ## heading")
        else:
            sections[-1][1].append(block)
    if not sections:
        raise LessonError("the lesson has no pages: start each with a ## heading")
    return tuple(_page(*section, document, folder) for section in sections)


def read_lesson(path: Path) -> Lesson:
    """A faulty file gives a lesson whose `problem` names the file, the line and the cause."""
    try:
        blocks = list(_blocks(_decode(_read_inside(path.parent, path.name, MAX_LESSON_BYTES))))
        pages = _pages(blocks[2:], _header(blocks, path.parent), path.parent)
    except ValueError as error:
        return Lesson(path.name, path.name, problem=f"{path.name}: {error}.")
    return Lesson(path.name, blocks[0].content, pages)


def read_folder(folder: Path) -> list[Lesson]:
    """A lesson for each .md file but a README, in the order of their names."""
    paths = [
        path
        for path in sorted(folder.glob("*.md"))
        if path.stem.upper() != "README" and not path.name.startswith(".")
    ]
    if not paths:
        cause = "holds no .md file" if folder.is_dir() else "does not exist"
        return [Lesson(folder.name, folder.name, problem=f"The folder {folder.name} {cause}.")]
    return [read_lesson(path) for path in paths]
