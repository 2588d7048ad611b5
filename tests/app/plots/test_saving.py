"""Files for a paper: their size, and that nothing falls off the page."""

import io
import re
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest
from PIL import Image

from iccr_app import plots
from iccr_app.plots import saving
from iccr_app.plots.style import load_backends
from iccr_engine import brick_wall, simulate


def test_each_format_is_saved_at_the_width_asked_for(tmp_path):
    curve = hv.Curve([1, 3, 2])
    for kind in ("pdf", "svg", "PNG"):
        plots.save(curve, tmp_path / f"figure.{kind}", width=127)  # Five inches.
    assert re.search(rb"/MediaBox \[ 0 0 360 ", (tmp_path / "figure.pdf").read_bytes())
    assert ElementTree.parse(tmp_path / "figure.svg").getroot().get("width") == "360pt"
    assert Image.open(io.BytesIO((tmp_path / "figure.PNG").read_bytes())).width == 3000
    with pytest.raises(ValueError, match="width is in millimetres"):
        plots.save(curve, tmp_path / "figure.pdf", width=3.4)
    with pytest.raises(ValueError, match="not as 'eps'"):
        plots.save(curve, tmp_path / "figure.eps")


def three_panels():
    run = simulate(brick_wall(6, 8, p=0.2))
    layout = plots.curves(run) + plots.bonds(run) + plots.reach(run)
    return layout.cols(2).opts(title="One trajectory", backend="matplotlib")


def with_colour_bar():
    return hv.Image(np.eye(3)).opts(colorbar=True, backend="matplotlib")


def with_histogram():
    return hv.Points([(0, 1), (1, 3), (2, 2)]).hist()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("height", [None, 101.6])
@pytest.mark.parametrize("draw", [three_panels, with_colour_bar, with_histogram])
def test_every_part_of_a_composed_chart_is_on_the_page(draw, height, tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_PNG_DPI", 200)
    load_backends()
    plots.save(draw(), tmp_path / "figure.png", width=127, height=height)
    ink = np.asarray(Image.open(tmp_path / "figure.png").convert("L")) < 250
    assert ink.shape[1] == 1000
    assert height is None or ink.shape[0] == 800
    assert not ink[[0, -1]].any()
    assert not ink[:, [0, -1]].any()
    assert ink[:, :20].any() or ink[:20].any()  # It fills the page one way or the other.
