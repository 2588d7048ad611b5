"""The circuit canvas: its tools, and the scene that the browser draws."""

from iccr_app.views.canvas.card import CircuitCard

__all__ = ["CircuitCard"]
