"""What the app tells the user, outside any one card."""

import logging
from dataclasses import dataclass

from iccr_app.models.limits import TimeCapError
from iccr_engine import MemoryBudgetError

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Message:
    """`kind` is "info", which fades, or "warning" or "error", which stay until dismissed."""

    text: str
    kind: str = "info"


def explain(error: Exception) -> str:
    """A sentence for the user. An error that the engine did not raise on purpose is logged too."""
    if isinstance(error, ValueError | MemoryBudgetError | TimeCapError):
        return str(error).rstrip(".") + "."
    _log.error("unexpected error", exc_info=error)
    return f"{type(error).__name__}: {error}."
