"""The app's fonts, carried inside the page and inside each saved figure."""

import base64
from functools import cache

from iccr_app.assets import ASSETS

_FILES = {"Inter": "inter.woff2", "ICCR Signs": "signs.woff2"}
FAMILIES = ", ".join(_FILES)


@cache
def font_faces() -> str:
    """CSS that needs no request, and so no route on the server and no internet."""
    rules = []
    for family, name in _FILES.items():
        data = base64.b64encode((ASSETS / "fonts" / name).read_bytes()).decode()
        rules.append(
            f"@font-face {{ font-family: {family}; font-weight: 400 700; font-display: block; "
            f"src: url(data:font/woff2;base64,{data}) }}"
        )
    return "\n".join(rules)
