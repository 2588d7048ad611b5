"""The circuit card's editing: what each gesture asks of the editor, the selection and its menu."""

from iccr_app.views.canvas.design.actions import editing_actions

__all__ = ["editing_actions"]
