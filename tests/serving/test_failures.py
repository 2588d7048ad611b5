"""An error in one view stays in that view."""

import pytest

from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.shell.shell import Shell


def fail(*_):
    raise RuntimeError("<broken>")


def shown(shell):
    views = dict(zip(shell.slot_names, shell.slot_children, strict=True))
    for view in views.values():
        if isinstance(view, Card):
            view.refresh()
    return views


@pytest.mark.parametrize("name", ["circuit", "step", "tableau", "state", "magic"])
def test_a_card_that_cannot_draw_says_so_and_recovers(name, monkeypatch):
    shell = Shell(Workbench())
    views = shown(shell)
    before = views["transport"].html
    with monkeypatch.context() as patch:
        patch.setattr(views[name], "prepare", fail)
        views[name].refresh()
        shell.workbench.jump(1)
    assert [each for each, view in views.items() if "&lt;broken&gt;" in view.html] == [name]
    assert views["transport"].html != before
    shell.workbench.jump(2)
    assert "broken" not in views[name].html


def test_an_action_that_fails_is_reported_in_its_view(monkeypatch):
    views = shown(Shell(Workbench()))
    monkeypatch.setitem(views["step"].actions, "anything", fail)
    views["step"]._handle_msg({"action": "anything"})
    assert {name for name, view in views.items() if "<broken>" in view.problem} == {"step"}


def test_a_page_that_cannot_be_built_leaves_the_workbench():
    shell = Shell(Workbench(), {"lessons": fail}, "lessons")
    views = shown(shell)
    assert "&lt;broken&gt;" in views["lessons"].html and "data-place" in views["transport"].html
