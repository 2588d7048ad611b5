"""Brings the views' ES modules to the browser, with no bundle and no route on the server.

A view carries an import map that holds each module it needs as a `data:` address. So the same code
loads under any server or path, in a notebook and in an exported page, and a page runs each module
once. Panel transpiles only the few lines that `script` writes.
"""

import json
import os
import re
import string
from functools import cache
from pathlib import Path
from urllib.parse import quote

from iccr_app.assets import ASSETS

_VIEWS = Path(__file__).parents[1]
_PREFIX = "iccr/"
_IMPORTED = re.compile(r'^(?:import .*|\}) from "([^"]+)"', re.MULTILINE)
# A slash is escaped too, since Panel's loader searches an address at each one.
_PLAIN = " " + "".join(sign for sign in string.punctuation if sign not in '%#?/\\"')


def module_name(path: Path) -> str:
    """The name of this file in an import map."""
    return _PREFIX + Path(os.path.relpath(path, _VIEWS)).as_posix()


def script(module: str, *names: str, font: str = "") -> str:
    """A view's `_esm`: the runtime, and the `enhance` of each of these scripts beside `module`.

    `module` is a `__file__`, and `font` is CSS that the page must declare.
    """
    theme = (ASSETS / "theme" / "theme.css").read_text(encoding="utf-8")
    modules = {f"enhance{i}": module_name(Path(module).parent / n) for i, n in enumerate(names)}
    sheets = json.dumps({"theme": theme, "font": font}, ensure_ascii=False)
    return "\n".join(
        [
            f'import {{ renderer }} from "{_PREFIX}base/view.js"',
            *(f'import {{ enhance as {each} }} from "{name}"' for each, name in modules.items()),
            f"export const render = renderer([{', '.join(modules)}], {sheets})",
        ]
    )


def import_map(*names: str) -> dict[str, str]:
    """The addresses of these modules, and of all that they import."""
    addresses: dict[str, str] = {}
    waiting = list(names)
    while waiting:
        if (name := waiting.pop()) not in addresses:
            addresses[name], imported = _read(name)
            waiting += imported
    return addresses


def imports_of(source: str) -> list[str]:
    """What a module imports, as it spells them."""
    return _IMPORTED.findall(source)


@cache
def _read(name: str) -> tuple[str, list[str]]:
    """A module's address, and the names that it imports. An address has no folder, so these take
    the place of its relative paths."""
    path = Path(os.path.normpath(_VIEWS / name.removeprefix(_PREFIX)))
    source = path.read_text(encoding="utf-8")
    source = _IMPORTED.sub(lambda m: m[0].replace(m[1], module_name(path.parent / m[1])), source)
    labelled = f"{source}\n//# sourceURL=iccr:///{name.removeprefix(_PREFIX)}\n"
    return f"data:text/javascript;charset=utf-8,{quote(labelled, _PLAIN)}", imports_of(source)
