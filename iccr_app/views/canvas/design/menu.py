"""The HTML of the selection, its menu and its dialogs. It never changes; `design.js` works it."""

from functools import cache

from iccr_app.models.editing.editor import Editor
from iccr_app.views.base.context_menu import ENTRIES, PROMPT
from iccr_engine.circuits import MAX_LAYERS, named_cliffords
from iccr_engine.formats import MAX_NAME, MAX_NOTE

_LAYERS, _QUBITS = '<span data-noun="layer"></span>', '<span data-noun="qubit"></span>'
# The command, its words and its keys, in groups.
_MENU = (
    (
        ("cut", "Cut", "Control+X"),
        ("copy", "Copy", "Control+C"),
        ("paste", "Paste", "Control+V"),
        ("clear", "Delete", "Delete"),
        ("all", "Select all", "Control+A"),
    ),
    (("note", "Write a note…", "Shift+N"), ("name", "Name this wire…", "F2")),
    (
        ("repeat", "Repeat…", "D"),
        ("bricks", "Set these bricks…", "B"),
        ("all-bricks", "Set every brick…", "Shift+B"),
    ),
    (
        ("layers-before", f"Insert {_LAYERS} before", "I"),
        ("layers-after", f"Insert {_LAYERS} after", "Shift+I"),
        ("delete-layers", f"Delete {_LAYERS}", "Shift+Delete"),
    ),
    (
        ("qubits-above", f"Insert {_QUBITS} above", "Q"),
        ("qubits-below", f"Insert {_QUBITS} below", "Shift+Q"),
        ("delete-qubits", f"Delete {_QUBITS}", "Control+Delete"),
    ),
)
_FIRST_BRICKS = ("CX", "CZ", "SWAP", "ISWAP")
_CANCEL = '<button type="button" data-do="cancel">Cancel</button>'


def _menu() -> str:
    groups = (
        "".join(
            f'<button role="menuitem" data-do="{command}" data-keys="{keys}"><span>{words}</span>'
            f"<kbd>{keys.replace('Control', 'Ctrl').replace('+', ' ')}</kbd></button>"
            for command, words, keys in group
        )
        for group in _MENU
    )
    return (
        '<div class="menu" popover="manual" data-popup="menu" role="menu" aria-label="Edit the '
        f'selection">'
        f'{ENTRIES}<hr><h3></h3>{"<hr>".join(groups)}<hr><p class="note">To move it, drag it or '
        "press Ctrl and an arrow.</p></div>"
    )


def _dialog(name: str, title: str, body: str) -> str:
    return (
        f'<form class="menu" popover="manual" data-popup="{name}" role="dialog" '
        f'aria-label="{title}"><b>{title}</b>{body}</form>'
    )


def _bricks(name: str, title: str) -> str:
    pairs = (name for name, (size, _) in named_cliffords().items() if size == 2)
    names = dict.fromkeys([*_FIRST_BRICKS, *sorted(pairs)])
    options = "".join(f"<option>{each}</option>" for each in names)
    options += '<option value="haar">Haar-random</option>'
    return _dialog(
        name,
        title,
        f'<div class="pills"><select name="gate" aria-label="Brick">{options}</select>'
        f'<button class="go">Set</button>{_CANCEL}</div>'
        '<p class="note">Where there are no bricks, this lays a wall of them.</p>',
    )


def _words(name: str, most: int) -> str:
    """`canvas_captions.js` fills in the title, the place, and the words that are there now."""
    return _dialog(
        name,
        name.title(),
        f'<div class="pills"><input type="text" name="text" maxlength="{most}" autocomplete="off" '
        f'aria-label="The {name}"><input type="hidden" name="place"><button class="go">Keep'
        f'</button>{_CANCEL}</div><p class="note">Leave it empty to remove it.</p>',
    )


@cache
def _popups() -> str:
    repeat = _dialog(
        "repeat",
        "Repeat the selection",
        f'<div class="pills"><label><input type="number" name="times" value="2" min="2" required '
        f'max="{MAX_LAYERS}"> times in all</label><button class="go">Repeat</button>'
        f"{_CANCEL}</div>",
    )
    detach = _dialog(
        "detach",
        "Detach from the size sliders?",
        "<p>This adds or removes layers or qubits, so the Qubits and Depth sliders will no longer "
        "apply. The other settings still will, and Undo ties it to them again.</p>"
        f'<div class="pills"><button class="go">Detach</button>{_CANCEL}</div>',
    )
    bricks = _bricks("bricks", "Set these bricks to") + _bricks("all-bricks", "Set every brick to")
    words = _words("note", MAX_NOTE) + _words("name", MAX_NAME)
    return _menu() + PROMPT + repeat + bricks + detach + words


def design_layer(editor: Editor) -> str:
    return (
        f'<div class="design popups" data-key="design" data-keep data-offered="{editor.designs:d}" '
        f'data-stroke="{editor.stroke}"><div class="landing" hidden></div>'
        '<div class="selection" hidden><button data-do="menu" data-keys="Shift+F10 ContextMenu" '
        'aria-haspopup="menu" aria-label="Edit the selection">Edit ▾</button></div>'
        f"{_popups() if editor.designs else ''}</div>"
    )
