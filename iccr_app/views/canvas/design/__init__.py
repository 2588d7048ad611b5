"""The circuit card's editing: what each gesture asks of the editor, the selection and its menu."""

from iccr_app.views.canvas.design.actions import editing_actions

DESIGN_SCRIPTS = ("design/selection.js", "design/popups.js", "design/design.js")

__all__ = ["DESIGN_SCRIPTS", "editing_actions"]
