"""Reads a lesson's Markdown file and the workbench documents beside it. See docs/teaching.md."""

import codecs
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from markdown_it.tree import SyntaxTreeNode

from iccr_app.models.lessons.blocks import (
    BOX,
    Block,
    LessonError,
    at_line,
    item_text,
    line_of,
    split_blocks,
)
from iccr_app.models.lessons.lesson import (
    OWN_VIEWS,
    TOOLS,
    VIEWS,
    Lesson,
    Mistake,
    Need,
    Page,
    Prediction,
    Scene,
    Text,
)
from iccr_app.models.lessons.numbers import PLACEHOLDER, read_number
from iccr_app.models.lessons.proofreading import proofread
from iccr_app.models.lessons.prose import render_faults
from iccr_app.models.lessons.settings import apply_settings
from iccr_engine.formats import MAX_DOCUMENT_BYTES, Document, clean, read_document

VERSION = 2
MAX_LESSON_BYTES = 2**17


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
        raise LessonError(line, "this is not Unicode: save it as UTF-8 text") from None
    return clean(text).replace("\xa0", " ")  # After "##", an unseen one would join two pages.


def _document(folder: Path, name: Any) -> Document:
    content = _read_inside(folder, name, MAX_DOCUMENT_BYTES)
    try:
        return read_document(content)
    except ValueError as error:
        raise ValueError(f"in {name}, {error}") from None


def _table(block: Block) -> dict[str, Any]:
    content = block.node.content
    try:
        return tomllib.loads(content)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", place)
        line = block.line + (int(found[1]) if found else content.rstrip().count("\n") + 1)
        raise LessonError(line, f"the {block.kind} block is not valid TOML: {cause}") from None


def _name_line(block: Block, setting: str, name: Any) -> int:
    """A list may take several lines."""
    return block.find(rf"(?<![\w-]){re.escape(str(name))}(?![\w-])", block.key_line(setting))


def _names(block: Block, setting: str, names: Any, known: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(names, list):
        raise ValueError(f'{setting} is a list, such as ["{known[0]}"], not {names!r}')
    for name in names:
        if name not in known:
            line = max(_name_line(block, setting, name), block.key_line(setting))
            raise LessonError(line, f"{setting} takes {', '.join(known)}, not {name!r}")
    return tuple(names)


def _rows(block: Block, show: Any) -> tuple[tuple[str, ...], ...]:
    rows = [r if isinstance(r, list) else [r] for r in show] if isinstance(show, list) else [show]
    found = tuple(_names(block, "show", row, VIEWS) for row in rows)
    names = [name for row in found for name in row]
    if not found or not all(found) or len(set(names)) < len(names):
        raise ValueError("show needs at least one view in each row, and no view twice")
    return found


@dataclass
class _PageReader:
    """Gathers the page's `needs` as it reads."""

    folder: Path
    needs: list[Need] = field(default_factory=list)

    def page(self, title: str, blocks: list[Block], document: Document) -> Page:
        lists = [at for at, block in enumerate(blocks) if block.kind == "choices"]
        if len(lists) > 1:
            cause = "a page has one prediction at most, and its choices have one kind of bullet"
            raise LessonError(blocks[lists[1]].line, cause)
        at = lists[0] if lists else len(blocks)
        scene = self._scene(blocks[:at], Scene(document))
        if not lists:
            return Page(title, self._prose(blocks, scene), scene, None, tuple(self.needs))
        if not at or blocks[at - 1].kind != "text":
            raise LessonError(blocks[at].line, "put the question just above its choices")
        text, question = (self._prose(part, scene) for part in (blocks[: at - 1], [blocks[at - 1]]))
        choices, correct = self._choices(blocks[at], scene)
        shown = self._scene(blocks[at:], scene)
        asked = Prediction(question, choices, correct, self._prose(blocks[at:], shown), shown)
        return Page(title, text, scene, asked, tuple(self.needs))

    def _scene(self, blocks: list[Block], scene: Scene) -> Scene:
        for block in (each for each in blocks if each.kind == "view"):
            table = _table(block)
            if "step" in table and "layer" in table:
                with at_line(max(map(block.key_line, ("step", "layer")))):
                    apply_settings(scene.document, {"step": 0, "layer": 0})
            for key in sorted(table, key=lambda key: key != "document"):
                with at_line(block.key_line(key)):
                    scene = self._changed(scene, block, key, table[key])
            lines: dict[str, int] = {
                key: block.key_line(key) for key in ("step", "layer") if key in table
            }
            for name in (name for row in scene.rows for name in row if name in OWN_VIEWS):
                if "show" in table:
                    lines[name] = _name_line(block, "show", name)
                elif "document" in table:
                    lines[name] = block.key_line("document")
            self.needs += [Need(line, name, scene.document) for name, line in lines.items()]
        return scene

    def _changed(self, scene: Scene, block: Block, key: str, value: Any) -> Scene:
        match key:
            case "document":
                return replace(scene, document=_document(self.folder, value))
            case "show":
                return replace(scene, rows=_rows(block, value))
            case "tools":
                return replace(scene, tools=_names(block, key, value, TOOLS))
            case "reach" if not isinstance(value, bool):
                raise ValueError(f"reach is true or false, not {value!r}")
            case "reach":
                return replace(scene, reach=value)
        return replace(scene, document=apply_settings(scene.document, {key: value}))

    def _text(self, markdown: str, first: int, scene: Scene) -> Text:
        numbers = []
        for line, words in enumerate(markdown.split("\n"), first):
            for request in PLACEHOLDER.findall(words):
                with at_line(line):
                    numbers.append(number := read_number(request, scene.document, line))
                places = re.findall(r"\s(step|layer)=", request)
                self.needs += [Need(line, name, number.document) for name in places]
        for line, cause in render_faults(PLACEHOLDER.sub("…", markdown)):
            raise LessonError(first + line, cause)
        return Text(markdown, tuple(numbers))

    def _prose(self, blocks: list[Block], scene: Scene) -> Text:
        parts = [
            self._text(each.source, each.line, scene) for each in blocks if each.kind == "text"
        ]
        numbers = tuple(number for part in parts for number in part.numbers)
        return Text("\n\n".join(part.markdown for part in parts), numbers)

    def _choice(self, item: SyntaxTreeNode, scene: Scene) -> tuple[Text, bool]:
        """Its words, and whether it is ticked."""
        for part in item.children:
            if part.type != "paragraph":
                raise LessonError(line_of(part), "a choice holds only text: do not indent this")
        text = item_text(item)
        box = BOX.match(text)
        words = text[box.end() :].lstrip(" \t") if box else text
        return self._text(words, line_of(item), scene), bool(box and box[1])

    def _choices(self, block: Block, scene: Scene) -> tuple[tuple[Text, ...], int]:
        items = block.node.children
        choices, ticks = zip(*(self._choice(item, scene) for item in items), strict=True)
        ticked = [k for k, tick in enumerate(ticks) if tick]
        if len(choices) < 2 or len(ticked) != 1:
            line = line_of(items[ticked[1]]) if len(ticked) > 1 else block.line
            raise LessonError(
                line, "a prediction needs two choices or more, exactly one marked [x]"
            )
        return choices, ticked[0]


def _page(blocks: list[Block], document: Document, folder: Path) -> tuple[Page, list[Mistake]]:
    """Doubtful blocks that spoil the page stand as text, and what was wrong is a warning."""
    heading, *body = blocks
    errors: list[LessonError] = []
    for doubted in ((), ("view",), ("choices",), ("view", "choices")):
        tried = [replace(b, kind="text") if b.doubtful and b.kind in doubted else b for b in body]
        try:
            page = _PageReader(folder).page(heading.node.children[0].content, tried, document)
        except LessonError as error:
            errors.append(error)
        else:
            warnings = [mistake for block in blocks for mistake in proofread(block)]
            return page, warnings + [error.mistake for error in errors[:1]]
    raise errors[-1]


def _header(blocks: list[Block], folder: Path) -> Document:
    for at, kind in enumerate(("h1", "lesson")):
        if at >= len(blocks) or blocks[at].kind != kind:
            line = blocks[min(at, len(blocks) - 1)].line if blocks else 1
            raise LessonError(line, "a lesson starts with # Its title, and then a ```lesson block")
    block = blocks[1]
    table = _table(block)
    version = table.get("version")
    if type(version) is int and version > VERSION:
        raise LessonError(
            block.key_line("version"),
            f"the lesson has format version {version}, and this ICCR Workbench reads up to "
            f"version {VERSION}: upgrade it to open the lesson",
        )
    wrong = [key for key in table if key not in ("version", "document")]
    wrong += [] if version in range(1, VERSION + 1) else ["version"]
    if wrong or "document" not in table:
        cause = f'the lesson block holds version = 1 or {VERSION}, and document = "NAME.json"'
        raise LessonError(block.key_line(wrong[0]) if wrong else block.line, cause)
    with at_line(block.key_line("document")):
        return _document(folder, table["document"])


def _sections(blocks: list[Block]) -> list[list[Block]]:
    """The blocks of each page, from its heading on."""
    sections: list[list[Block]] = []
    for block in blocks[2:]:
        if block.kind == "h2":
            sections.append([block])
        elif block.kind in ("h1", "lesson"):
            raise LessonError(block.line, "a file holds one title and one lesson block")
        elif not sections:
            raise LessonError(block.line, "text belongs on a page, after a ## heading")
        else:
            sections[-1].append(block)
    if not sections:
        end = blocks[1].line + blocks[1].source.count("\n")
        raise LessonError(end, "the lesson has no pages: start each with a ## heading")
    return sections


def read_lesson(path: Path) -> Lesson:
    """A faulty file gives a lesson whose `problem` names the file, the line and the cause."""
    try:
        blocks = split_blocks(_decode(_read_inside(path.parent, path.name, MAX_LESSON_BYTES)))
        document = _header(blocks, path.parent)
        read = [_page(section, document, path.parent) for section in _sections(blocks)]
    except ValueError as error:
        return Lesson(path.name, path.name, problem=f"{path.name}: {error}.")
    warnings = {*proofread(blocks[0]), *(mistake for _, found in read for mistake in found)}
    title, pages = blocks[0].node.children[0].content, tuple(page for page, _ in read)
    return Lesson(path.name, title, pages, warnings=tuple(sorted(warnings)))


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
