"""Charts that hold their data are rendered once for everyone who asks for the same."""

from functools import partial

import holoviews as hv
import pytest
from bokeh.core.properties import validate
from bokeh.core.serialization import Serializer
from bokeh.models import ColumnDataSource

from iccr_app.models.experiments.stored import stored_report
from iccr_app.plots.sweeps import figure_plot
from iccr_app.views.base.view import View
from iccr_app.views.charts.frames import own_figures
from iccr_app.views.charts.views import ChartView

DRAWN = []


def curve(*values):
    DRAWN.append(values)
    return hv.Curve(list(values))


def heights(root):
    return list(root.select_one({"type": ColumnDataSource}).data["y"])


def test_equal_data_share_a_rendering_and_no_model():
    data = [(1.0, 3.0, 2.0), (1.0, 3.0, 2.0), (1.0, 3.0, 2.5)]
    roots = [own_figures(partial(curve, *values))[0] for values in data]
    assert [DRAWN.count(values) for values in data] == [1, 1, 1]
    assert [tuple(heights(root)) for root in roots] == data
    ids = [model.id for root in roots for model in root.references()]
    assert len(set(ids)) == len(ids)


def test_a_chart_stands_in_a_pane_until_the_next_one_fails(monkeypatch):
    monkeypatch.setattr("iccr_app.views.base.session._notebook_post", lambda: None)
    view = ChartView()
    view._handle_msg({"arrived": 0})
    view.plot(partial(curve, 4.0, 5.0), "Two points", "A line.")
    assert heights(view.pane.object) == [4, 5]
    assert view.pane.object in view.get_root().references()
    view.plot(partial(int, "many"), "No points", "Nothing.")
    assert view.pane.object is None and "This chart failed" in view.html


def test_a_figure_never_comes_to_the_page_with_its_view(monkeypatch):
    """BokehJS would fail if the page were resized before it had drawn that view."""
    monkeypatch.setattr("iccr_app.views.base.session._notebook_post", lambda: None)
    view, page = ChartView(), View()
    view.plot(partial(curve, 4.0, 5.0), "Two points", "A line.")
    for _ in range(2):
        page.set_slots({"card": View({"chart": view})})
        assert view.pane.object is None
        view._handle_msg({"arrived": 0})
        assert heights(view.pane.object) == [4, 5]
        page.set_slots({})
        assert view.pane.object is None


@pytest.mark.parametrize("name", ["fast-purification", "against-tebd"])
def test_a_chart_is_sent_the_same_while_holoviews_has_validation_off(name):
    root, _ = own_figures(partial(figure_plot, stored_report(name).figures[0], ringed=(0, 0)))
    sent = Serializer(deferred=False).encode(root)
    with validate(False):
        assert str(Serializer(deferred=False).encode(root)) == str(sent)
