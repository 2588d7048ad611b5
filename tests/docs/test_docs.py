"""The manual's Python examples run, and its links lead somewhere."""

import pkgutil
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import iccr_app
import iccr_engine
from docs import tables
from iccr_app import plots
from iccr_app.cli import main
from tests.ensembles.inline import share_a_worker

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "example.py"
    script.write_text(code := "\n".join(examples(page)), encoding="utf-8")
    # Charts depend on which backends the process has loaded, so they need a fresh one.
    if "iccr_app" in code or page.name == "README.md":
        command = [sys.executable, "-X", "utf8", script]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
    else:
        share_a_worker(monkeypatch)
        runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_local_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", PAGES[page], flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    for page in set(PAGES) - {ROOT / "README.md"}:
        assert f"(docs/{page.name})" in PAGES[ROOT / "README.md"]


def test_the_reference_has_everything_public_and_each_has_a_docstring():
    page = PAGES[ROOT / "docs" / "reference.md"]
    listed = dict(re.findall(r"^::: (\S+)\n(?: +options: \{members: \[(.*?)\])?", page, re.M))
    for package in (iccr_engine, iccr_app, plots):
        assert {f"{package.__name__}.{name}" for name in package.__all__} <= listed.keys()
    for path, members in listed.items():
        found = pkgutil.resolve_name(":".join(path.rsplit(".", 1)))
        assert found.__doc__ and not found.__doc__.startswith(f"{found.__name__}("), path
        for member in filter(None, members.split(", ")):
            assert getattr(found, member).__doc__, f"{path}.{member}"


def test_the_tables_are_those_of_the_declarations():
    assert PAGES[tables.PAGE] == tables.page(), "run `python -m docs.tables`"


def test_the_version_is_the_same_everywhere(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.strip() == iccr_engine.__version__
    assert f"\nversion: {iccr_engine.__version__}\n" in (ROOT / "CITATION.cff").read_text()
