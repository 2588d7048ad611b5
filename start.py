"""Sets up a private environment in `.venv`, then runs the app or the tests. Needs only Python.

python start.py [OPTION ...]        opens the app; options go to `iccr serve`
python start.py test [OPTION ...]   runs the tests; options go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Installs the project with the tested versions, unless that is already done."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT) + extras.encode()).hexdigest()
    done = ENVIRONMENT / f"installed-{digest[:16]}"
    if done.exists() and PYTHON.exists():
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Could not create {ENVIRONMENT}: {error}")
    pip = ["-m", "pip", "install", "--quiet", "--no-compile", "-c", "constraints.txt"]
    if subprocess.call([PYTHON, *pip, "-e", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above. Run this again to retry.")
    done.touch()


def drop_stale_kernels() -> None:
    """numba sees a change in a kernel's own file, but not in that of a function which it calls."""
    engine = ROOT / "iccr_engine"
    changed = max(path.stat().st_mtime for path in engine.rglob("*.py"))
    for index in engine.rglob("*.nbi"):
        if index.stat().st_mtime < changed:
            index.unlink()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ICCR Workbench needs Python 3.11 or later, not {sys.version.split()[0]}.")
    # The install compiles no bytecode, so without this every start would compile every library.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    drop_stale_kernels()
    if arguments[:1] == ["test"]:
        install("[test]")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    install("")
    return subprocess.call([PYTHON, "-m", "iccr_app.cli", "serve", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
