"""What the site has and the repository lacks: the README as its first page, and the app at work."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[2]
_FRAME = (
    '<div style="aspect-ratio: 2 / 1; overflow: hidden">'
    '<iframe src="demo.html" title="An exported page" style="width: 200%; height: 200%; '
    'max-width: none; border: 0; transform: scale(0.5); transform-origin: 0 0"></iframe></div>\n\n'
    "[Open it at full size.](demo.html)"
)
_STYLE = """
.wy-side-nav-search, .wy-nav-top { background: #b5179e }
.wy-menu-vertical p.caption { color: #f0a8e4 }
.doc-contents { margin-left: 24px }
.rst-content h3.doc-heading code { font-size: 100% }
.wy-nav-content { max-width: 960px }
.rst-content table.docutils td, .rst-content table.docutils th { white-space: normal }
"""


def _exported_page() -> bytes:
    from iccr_app.models.workbench import FIRST_DOCUMENT
    from iccr_engine.formats import write_document

    with tempfile.TemporaryDirectory() as folder:
        source, page = Path(folder, "demo.json"), Path(folder, "demo.html")
        source.write_text(write_document(FIRST_DOCUMENT), encoding="utf-8")
        export = [sys.executable, "-m", "iccr_app.cli", "export", source, "--out", page]
        subprocess.run(export, check=True, stdout=subprocess.DEVNULL)
        return page.read_bytes()


def _first_page() -> str:
    """Links into the manual lose their folder, and those to other files become plain text."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"\[([^\]]*)\]\((?!docs/|https?:|#)[^)]*\)", r"\1", text)
    return text.replace("](docs/", "](")


def on_files(files: Files, config: Any) -> Files:
    made: dict[str, str | bytes] = {
        "index.md": _first_page(),
        "demo.html": _exported_page(),
        "site.css": _STYLE + HtmlFormatter().get_style_defs(".highlight"),
    }
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("<!-- the exported page -->", _FRAME)
