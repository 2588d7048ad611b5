"""Runs each function that a `*.test.js` here exports, in a blank page with no server."""

import json
import re
from pathlib import Path

import pytest

from iccr_app.views.base import scripts

CASES = {
    f"{path.name.split('.')[0]}-{name}": (scripts.module_name(path), name)
    for path in sorted(Path(__file__).parent.glob("*.test.js"))
    for name in re.findall(r"^export (?:async )?function (\w+)", path.read_text("utf-8"), re.M)
}
VIEWS = Path(scripts.__file__).parents[1]
# The one plain script must run before Bokeh does, and a module is put off until after.
MODULES = sorted(set(VIEWS.glob("**/*.js")) - {VIEWS / "shell" / "connection.js"})


@pytest.fixture(scope="module")
def blank(browser):
    names = [*(module for module, _ in CASES.values()), *map(scripts.module_name, MODULES)]
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    page.add_script_tag(
        content=json.dumps({"imports": scripts.import_map(*names)}), type="importmap"
    )
    yield page
    page.close()


@pytest.mark.parametrize("case", CASES)
def test_script(blank, case):
    blank.evaluate("async ([module, name]) => (await import(module))[name]()", CASES[case])


def test_every_module_finds_its_imports(blank):
    for path in MODULES:
        assert blank.evaluate(
            "async (name) => Object.keys(await import(name))", scripts.module_name(path)
        ), f"{path} exports nothing"


def test_a_module_arrives_letter_for_letter(blank, tmp_path):
    text = "50% #1 ?a/b \\ \"ν\" '𝟙'\n\t</script> %41"
    (tmp_path / "inner.js").write_text(f"export const text = {text!r}", encoding="utf-8")
    (outer := tmp_path / "outer.js").write_text(
        'import {\n  text,\n} from "./inner.js"\nexport { text }\n'
    )
    page, name = blank.context.browser.new_page(), scripts.module_name(outer)
    page.add_script_tag(content=json.dumps({"imports": scripts.import_map(name)}), type="importmap")
    assert page.evaluate("async (name) => (await import(name)).text", name) == text
    page.close()
