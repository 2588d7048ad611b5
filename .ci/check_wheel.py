"""Installs the project as a user would, and runs it from there.

The environment is new, read-only and under a path with spaces. The source is a wheel built from
this checkout, or the requirement given as the argument, such as `git+file:///path/to/checkout`.
"""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Root writes past a folder's permissions unless it gives that right up.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def uv(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


def install(folder: Path, source: str | Path | None) -> Path:
    environment = folder / "an environment"
    if source is None:
        uv("build", "--wheel", "--out-dir", folder, ROOT)
        source = next(folder.glob("*.whl"))
    uv("venv", "--python", sys.executable, environment)
    pins = ROOT / "constraints.txt"
    uv("pip", "install", "--link-mode=copy", "--python", environment, "-c", pins, source)
    subprocess.run(["chmod", "-R", "a+rX,a-w", environment], check=True)
    return environment


def check(environment: Path, home: Path) -> None:
    shipped = next(environment.glob("lib/*/site-packages/iccr_app/data"))
    assets = [path.relative_to(ROOT / "assets") for path in (ROOT / "assets").rglob("*")]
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
            url = re.search(r"http://\S+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for page in ("workbench", "lessons", "experiments"):
                with direct.open(f"{url}?page={page}", timeout=180) as response:
                    assert "ICCR Workbench" in response.read().decode(), page
        finally:
            server.terminate()
            errors = server.stderr.read()
            assert "Traceback" not in errors, errors


def main(source: str | None = None) -> None:
    with tempfile.TemporaryDirectory(prefix="iccr install ") as name:
        folder = Path(name)
        home = folder / "home"
        home.mkdir()
        check(install(folder, source), home)
    print(f"{source or 'The wheel'} installs, runs and serves.")


if __name__ == "__main__":
    main(*sys.argv[1:])
