"""A chart on the page, read from Bokeh's own models."""

from tests.browser.driver import wait_ready

_POINT = """(figure, [x, y, number]) => {
  const { box, ...axes } = figure.chart.panels[number]
  const across = axes.x.share(x + (figure.chart.layers?.shift ?? 0))
  const up = y === null ? 0.5 : axes.y.share(y)
  return [box.left + across * box.width, box.bottom - up * box.height]
}"""
_COLUMN = """(figure, [source, name]) => {
  const cells = [...figure.chart.named.get(source).data[name]]
  return cells.map((cell) => (ArrayBuffer.isView(cell) ? [...cell] : cell))
}"""
_RANGE = """(figure, [way, number]) => {
  const { start, end } = figure.chart.panels[number][way].range
  return [start, end]
}"""


class Plot:
    """The one chart inside `place`. Each reading waits until the chart is up to date."""

    def __init__(self, place):
        self.page, self.place = place.page, place
        self.readout = self.page.locator(".bk-Tooltip")

    def drawn(self):
        wait_ready(self.page)
        figure = self.place.locator(".chart[data-drawn]")
        figure.wait_for()
        return figure

    def point(self, x, y=None, panel=0):
        return self.drawn().evaluate(_POINT, [x, y, panel])

    def hover(self, x, y=None, panel=0):
        self.page.mouse.move(*self.point(x, y, panel), steps=2)

    def column(self, source, name):
        return self.drawn().evaluate(_COLUMN, [source, name])

    def range(self, way, panel=0):
        return self.drawn().evaluate(_RANGE, [way, panel])

    def playhead(self):
        return self.drawn().locator(".playhead").bounding_box()["x"]
