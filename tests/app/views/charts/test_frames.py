"""Charts that hold their data are rendered once for everyone who asks for the same."""

from functools import partial

import holoviews as hv

from iccr_app.views.charts.frames import full_frame


def test_only_equal_data_share_a_rendering():
    first = full_frame(partial(hv.Curve, [1.0, 3.0, 2.0]))
    assert full_frame(partial(hv.Curve, [1.0, 3.0, 2.0])) is first
    assert full_frame(partial(hv.Curve, [1.0, 3.0, 2.5])) != first
