"""Installs the project as a new user would, and opens it from there in Chromium.

The environment has the newest Python for which the dependencies have wheels, and no pins. It is
read-only, and under a path with spaces. The source is a wheel built from this checkout, or from
the one given as the argument.
"""

import contextlib
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser import driver

ROOT = Path(__file__).resolve().parent.parent
# Root writes past a folder's permissions unless it gives that right up.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def uv(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


def interpreters(folder: Path) -> Iterator[str]:
    """Pythons from 3.13 on, the newest first: from conda-forge, or else whichever uv can get."""
    wanted = "python>=3.13"
    while shutil.which("micromamba"):
        prefix = tempfile.mkdtemp(dir=folder) + "/python"
        create = ["micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", wanted]
        if subprocess.run(create, stdout=subprocess.DEVNULL).returncode:
            break
        yield (python := f"{prefix}/bin/python")
        minor = subprocess.check_output([python, "-V"], text=True).split(".")[1]
        wanted = f"python>=3.13,<3.{minor}"
    yield from (">=3.13", "3.13")


def install(folder: Path, source: Path) -> Path:
    environment = folder / "an environment"
    uv("build", "--wheel", "--out-dir", folder, source)
    wheel = next(folder.glob("*.whl"))
    for python in interpreters(folder.parent):
        with contextlib.suppress(subprocess.CalledProcessError):
            uv("venv", "--clear", "--python", python, environment)
            uv("pip", "install", "--link-mode=copy", "--no-build", "-p", environment, wheel)
            break
    else:
        sys.exit("The project installs on no Python from 3.13 on.")
    packages = next(environment.glob("lib/*/site-packages"))
    found = [next(packages.glob(f"{name}-*.dist-info")).stem for name in ("panel", "bokeh")]
    print(packages.parent.name, *found, flush=True)
    subprocess.run(["chmod", "-R", "a+rX,a-w", environment], check=True)
    return environment


def open_and_step(url: str, circuit: Path) -> None:
    faults: list[str] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=driver.find_chromium(playwright))
        page = driver.visit(driver.new_page(browser, faults), url)
        heading = page.locator('[data-slot="step"] h2')
        page.locator("input[type=file]").set_input_files(circuit)
        expect(heading).to_have_text("Step 1 of 1", timeout=driver.PATIENCE)
        for key, words in (("Home", "Step 0 of 1"), ("ArrowRight", "Step 1 of 1")):
            page.keyboard.press(key)
            expect(heading).to_contain_text(words, timeout=driver.PATIENCE)
        for name, content in (("Lessons", ".lessons .stage"), ("Experiments", ".experiments")):
            page.get_by_role("button", name=name, exact=True).click()
            expect(page.locator(content).first).to_be_visible(timeout=driver.PATIENCE)
            driver.wait_ready(page)
        expect(page.locator(".failure")).to_have_count(0)
    assert not faults, faults


def check(environment: Path, source: Path, home: Path) -> None:
    shipped = next(environment.glob("lib/*/site-packages/iccr_app/data"))
    assets = [path.relative_to(source / "assets") for path in (source / "assets").rglob("*")]
    missing = [str(path) for path in assets if not (shipped / path).exists()]
    assert not missing, f"the wheel lacks {missing}"

    as_user = UNPRIVILEGED if os.geteuid() == 0 else []
    iccr = [*as_user, environment / "bin" / "iccr"]
    options = {"cwd": home, "env": {"HOME": str(home), "PATH": os.defpath}}
    writing = subprocess.run([*as_user, "touch", shipped / "new"], capture_output=True, **options)
    assert b"Permission denied" in writing.stderr, "the environment is not read-only"
    (home / "one T.stim").write_text("H 0\nT 0\n")
    figures = json.loads(subprocess.check_output([*iccr, "run", "one T.stim", "--json"], **options))
    assert math.isclose(figures["m2"], math.log2(4 / 3)), figures

    command = [*iccr, "serve", "--no-browser", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as server:
        try:
            url = re.search(r"(http://\S+)/", server.stdout.readline())[1]
            open_and_step(url, home / "one T.stim")
        finally:
            server.terminate()
            errors = server.stderr.read()
            assert "Traceback" not in errors, errors


def main(source: Path = ROOT) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name) / "iccr install"
        home = folder / "home"
        home.mkdir(parents=True)
        check(install(folder, source), source, home)
    print("The wheel installs, runs, opens and steps.")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
