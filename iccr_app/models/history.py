"""Undo and redo: one linear list of documents."""

from iccr_engine.formats import Document

MAX_REVISIONS = 200


class History:
    """`revision` counts the entries ever made, so a view can tell a new one from an amended one."""

    def __init__(self, document: Document) -> None:
        self._past: list[Document] = []
        self._future: list[Document] = []
        self._gesture: str | None = None
        self.present = document
        self.revision = 0

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def push(self, document: Document, gesture: str | None = None) -> None:
        """Pushes of one unfinished `gesture`, such as a slider's drag, are undone as one."""
        if gesture is None or gesture != self._gesture:
            self._past = [*self._past[1 - MAX_REVISIONS :], self.present]
            self.revision += 1
        self._future, self._gesture, self.present = [], gesture, document

    def copy(self) -> "History":
        other = History(self.present)
        other._past, other._future = list(self._past), list(self._future)
        other.revision = self.revision
        return other

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        self._shift(self._past, self._future)

    def redo(self) -> None:
        self._shift(self._future, self._past)

    def _shift(self, source: list[Document], sink: list[Document]) -> None:
        if source:
            sink.append(self.present)
            self.present, self._gesture = source.pop(), None
            self.revision += 1
