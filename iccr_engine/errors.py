"""The errors that the engine raises on purpose. Each message names the cause and the place."""


class CircuitError(ValueError):
    """A circuit, or the file that describes it, is malformed, unsupported or too large."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message if line is None else f"line {line}: {message}")
        self.line = line


class ImpossibleOutcomeError(ValueError):
    """A forced outcome has probability zero. `key` is its key in the branch."""

    def __init__(self, message: str, key: tuple[int, int, int] | None = None) -> None:
        super().__init__(message)
        self.key = key


class MemoryBudgetError(RuntimeError):
    """The run would outgrow its memory budget. `suggested_chi` would fit, if any does."""

    def __init__(self, message: str, suggested_chi: int | None = None) -> None:
        super().__init__(message)
        self.suggested_chi = suggested_chi
