"""Shows a HoloViews object in a view. The browser gets plain JSON, and needs no Python after it.

Rendering one HoloViews element takes about 65 ms, as long as a whole step. So the Workbench renders
each chart once for all visitors, with no data (`frames.py`). Afterwards a `ChartCard` sends only
values: data for Bokeh's sources, and the ends of its axes. All the lines of a plot are rows of one
element, so that an overlay can come and go with no new rendering. A `ChartView` shows a chart that
does not follow the playhead; visitors with equal data get copies of one rendering.

Zoom, pan, hover, the key, the theme and the playhead work in the browser (`chart*.js`, through the
adapter `bokehjs.js`). A colour follows the theme if it comes from `plots.style.COLOURS`.
"""
