"""The Experiments page."""

from iccr_app.views.experiments.page import ExperimentsPage

__all__ = ["ExperimentsPage"]
