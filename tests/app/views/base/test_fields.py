"""Numbers as people type them into the sidebar."""

import pytest

from iccr_app.views.base.fields import Slider

DEPTH = Slider("Depth", "depth", (1, 2), 0, 100_000)
RATE = Slider("Rate", "p", (0, 1), 0, 1, whole=False)


@pytest.mark.parametrize(
    ("slider", "text", "shown"),
    [(DEPTH, "2,000", "2000"), (DEPTH, " 1e3 ", "1000"), (RATE, "0,25", "0.25"), (RATE, "-0", "0")],
)
def test_a_number_is_read_as_it_was_meant(slider, text, shown):
    assert f"{slider.read(text):g}" == shown


@pytest.mark.parametrize("text", ["1,5", "1,5000", "2.5", "", "nan", "-1"])
def test_what_is_no_whole_number_is_refused(text):
    with pytest.raises(ValueError, match="Depth is a whole number from 0 to 100,000"):
        DEPTH.read(text)
