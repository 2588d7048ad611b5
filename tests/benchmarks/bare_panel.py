"""The floor for any Panel app: one button that recolours one Bokeh plot."""

import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure
from panel.io.server import get_server


def page():
    source = ColumnDataSource({"colour": ["black"]})
    plot = figure(width=400, height=300, x_range=(0, 1), y_range=(0, 1), toolbar_location=None)
    plot.quad(0, 1, 1, 0, color="colour", source=source)

    def recolour(event):
        source.data = {"colour": ["red" if event.new % 2 else "black"]}

    button = pn.widgets.Button(label="Step")
    button.on_click(recolour)
    return pn.Column(button, plot)


if __name__ == "__main__":
    server = get_server(page, port=0, address="127.0.0.1")
    server.start()
    print(f"http://localhost:{server.port}/", flush=True)
    server.io_loop.start()
