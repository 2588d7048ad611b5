"""The four cards that inspect the run at the playhead."""

from iccr_app.views.inspect.magic_card import MagicCard
from iccr_app.views.inspect.state_card import StateCard
from iccr_app.views.inspect.step_card import StepCard
from iccr_app.views.inspect.tableau_card import TableauCard

__all__ = ["MagicCard", "StateCard", "StepCard", "TableauCard"]
