"""The averaged results that ship with the app: for each preset, its settings and its report."""

from iccr_app.assets import ASSETS
from iccr_engine.ensembles.report import REPORT_FILE, Report, parse_report

RESULTS = ASSETS / "results"


def stored_report(name: str) -> Report:
    return parse_report((RESULTS / name / REPORT_FILE).read_text(encoding="utf-8"))
