"""The dialog that `?` opens."""

from iccr_engine import __version__

_KEYS = {
    "Move": (
        ("← →", "previous and next step"),
        ("Shift ← →", "by layer"),
        ("[ ]", "by stage"),
        (", .", "by whole gate"),
        ("1 2 3 4", "stages a to d"),
        ("Home End", "the start and the end"),
        ("Space", "play or pause"),
        ("PgUp PgDn", "from note to note"),
        ("S", "present"),
        ("F", "flip this outcome"),
        ("P", "pin these curves"),
    ),
    "Edit": (
        ("V", "select"),
        ("M T R", "measure, T gate, rotate"),
        ("0 C E", "reset, Clifford, erase"),
        ("J K", "Pauli product, Toffoli"),
        ("Ctrl Z", "undo; with Shift, redo"),
        ("Ctrl S O", "save and open"),
        ("W", "write the circuit as text"),
    ),
    "Look": (
        ("+ − Z", "zoom in, out, and to fit"),
        ("Shift drag", "pan"),
        ("H X", "reach, exposed magic"),
        ("U", "noise that did not fire"),
        ("O", "open every written gate"),
        ("L", "draw it as a lattice"),
        ("A", "choose a region of qubits"),
        ("&lt; &gt; Esc", "a trace's marks; clear it"),
    ),
    "Place gates by keyboard": (
        ("G", "go to the circuit's grid"),
        ("Arrows", "move the cursor"),
        ("Enter", "use the tool here"),
        ("Shift Enter", "start a drag; Enter ends it"),
        ("N", "next operation in this cell"),
        ("Shift N, F2", "a note, the wire's name"),
        ("Delete", "erase that operation"),
        ("Esc", "leave the grid"),
    ),
    "Select": (
        ("Shift arrows", "select, in the grid"),
        ("Ctrl A", "select all"),
        ("Shift F10", "open the menu"),
        ("Ctrl X C V", "cut, copy, paste"),
        ("Ctrl arrows", "move"),
        ("Delete", "empty the selection"),
    ),
    "Reshape the selection": (
        ("D", "repeat"),
        ("B", "set its bricks; Shift, all"),
        ("I", "layer before; Shift, after"),
        ("Q", "qubit above; Shift, below"),
        ("Shift Delete", "delete its layers"),
        ("Ctrl Delete", "delete its qubits"),
    ),
    "Lessons": (
        ("PgDn", "show the answer, then go on"),
        ("PgUp", "previous page"),
        ("S Esc", "present, and stop"),
        ("Q", "presenting: the code to join"),
    ),
}


def help_dialog(*, tour: bool) -> str:
    columns = "".join(
        f'<section style="flex: 1 1 230px"><h3>{heading}</h3><dl style="justify-content: start">'
        + "".join(f"<dt>{keys}</dt><dd>{meaning}</dd>" for keys, meaning in rows)
        + "</dl></section>"
        for heading, rows in _KEYS.items()
    )
    tour_button = '<button data-command="tour">Take the tour</button>' * tour
    return f"""<dialog id="help" aria-labelledby="help-title"><h2 id="help-title">Keys and help</h2>
      <p>The state is a Clifford U acting on stabilizer qubits, held in |0⟩, and on a small matrix
      product state of magic qubits. Each measurement and each non-Clifford rotation is one step of
      Iterative Clifford Circuit Renormalization (arXiv:2405.06054). Hover over anything to see what
      it means, and drop a stim, OpenQASM or saved file anywhere to open it. This is
      ICCR Workbench {__version__}.</p>
      <div class="columns">{columns}</div>
      <form method="dialog" class="tabs">{tour_button}<button autofocus>Close</button></form>
      </dialog>"""
