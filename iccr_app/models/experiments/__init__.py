"""The state of the Experiments page, and the sweeps that outlive it."""

from iccr_app.models.experiments.stored import stored_report

__all__ = ["stored_report"]
