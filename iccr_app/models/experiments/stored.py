"""The averaged results that ship with the app: for each preset, its settings and its report."""

from iccr_app.assets import ASSETS
from iccr_engine.experiments import Report, read_report

RESULTS = ASSETS / "results"


def stored_report(name: str) -> Report:
    return read_report(RESULTS / name)
