"""The views that `iccr_app` offers. They load together: a page learns their classes only once."""

from iccr_app.views.canvas import CircuitCard
from iccr_app.views.controls.sidebar import Sidebar
from iccr_app.views.controls.transport import Transport
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard

__all__ = [
    "CircuitCard",
    "MagicCard",
    "Sidebar",
    "StateCard",
    "StepCard",
    "TableauCard",
    "Transport",
]
