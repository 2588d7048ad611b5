"""A sweep's circuit from a file, a text or a workbench document, held as the text of its copy."""

import hashlib
import os
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from iccr_engine.circuits import PACKED, Circuit, Recipe
from iccr_engine.errors import CircuitError
from iccr_engine.formats import (
    Document,
    Imported,
    Playhead,
    as_document,
    clean,
    is_link,
    read_text,
    write_document,
)

COPY_NAME = r"circuit-[0-9a-f]{12}\.(?:json|stim|qasm|txt)"


@dataclass(frozen=True, repr=False)
class CircuitFile:
    """Its `name` follows its content, so a folder's copy never replaces another file."""

    text: str
    suffix: str

    @classmethod
    def of(cls, given: "Document | str | os.PathLike[str]") -> "CircuitFile":
        """A string is a circuit's text if it is a link or has several lines, and else a path."""
        if isinstance(given, Document):
            return cls(write_document(without_trajectory(given)), ".json")
        if isinstance(given, str) and _is_text(given):
            return cls._of_text(clean(given), ".txt")
        path = Path(given)
        if path.suffix.lower() in (".py", ".ipynb") or ".py:" in path.name:
            raise ValueError(
                f"circuit names Python code, {path.name}, which a sweep never runs from a file. "
                "In Python, pass the function itself"
            )
        if not path.is_file():
            raise ValueError(f"circuit names {path}, which is not a file")
        suffix = path.suffix.lower() if path.suffix.lower() in (".stim", ".qasm") else ".txt"
        try:
            return cls._of_text(read_text(path), suffix)
        except CircuitError as error:
            raise CircuitError(f"{path}: {error}") from None
        except OSError as error:
            raise ValueError(f"cannot read the circuit {path}: {error.strerror}") from None

    @classmethod
    def _of_text(cls, text: str, suffix: str) -> "CircuitFile":
        document = as_document(text)
        file = cls(text, suffix) if document is None else cls.of(document)
        if file.recipe is None:
            file.fixed  # noqa: B018  A fault shows now, with the file's name.
        return file

    @cached_property
    def name(self) -> str:
        return f"circuit-{hashlib.sha256(self.text.encode()).hexdigest()[:12]}{self.suffix}"

    @cached_property
    def document(self) -> Document:
        return as_document(self.text) or Document(Imported(self.text, self.name))

    @property
    def recipe(self) -> Recipe | None:
        """What draws new bricks for each trajectory, if anything does."""
        source = self.document.source
        return source if isinstance(source, Recipe) and source.geometry != "empty" else None

    @cached_property
    def fixed(self) -> Circuit:
        """The circuit of every trajectory, where there is no recipe."""
        return self.document.circuit()

    @cached_property
    def census(self) -> tuple[int, int, int]:
        """The measurements, rotations and unpacked operations of `fixed`, for an estimate."""
        kinds = Counter(kind for layer in self.fixed.layers for kind in layer.table[:, 0].tolist())
        extras = [op for layer in self.fixed.layers for op in layer.extras]
        counts = [(op, kinds[kind]) for kind, op in enumerate(PACKED)] + [(op, 1) for op in extras]
        steps = sum(count for op, count in counts if op.is_step)
        rotations = sum(count for op, count in counts if op.may_add_magic)
        return steps - rotations, rotations, len(extras)

    def same_circuits(self, other: "CircuitFile") -> bool:
        if self.text == other.text:
            return True
        if self.recipe or other.recipe:
            return (self.recipe, self.document.edits) == (other.recipe, other.document.edits)
        return self.fixed == other.fixed

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.text, self.suffix)

    def __repr__(self) -> str:
        return f"<{self.name}>"


@lru_cache(maxsize=1)
def _received(text: str, suffix: str) -> CircuitFile:
    """A worker reads the circuit once, however many trajectories it is sent."""
    return CircuitFile(text, suffix)


def _is_text(given: str) -> bool:
    return (
        "\n" in given or given.lstrip().startswith(("{", "http://", "https://")) or is_link(given)
    )


def without_trajectory(document: Document) -> Document:
    """Less all that belongs to one trajectory or to the screen."""
    source, usual = document.source, Document()
    return replace(
        document,
        source=replace(source, seed=0) if isinstance(source, Recipe) else source,
        seed=0,
        forced=(),
        drawn=(),
        playhead=Playhead(),
        trace=None,
        title="",
        renyi=usual.renyi,
        compare=usual.compare,
        against=None,
        chis=(),
    )
