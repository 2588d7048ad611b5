"""The Lessons page. It loads on first use, so that the tour can be imported alone."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iccr_app.views.lessons.page import LessonsPage

__all__ = ["LessonsPage"]


def __getattr__(name: str) -> Any:
    if name != "LessonsPage":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from iccr_app.views.lessons.page import LessonsPage

    return LessonsPage
