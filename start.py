"""Sets up a private environment in `.venv`, then runs the app or the tests. Needs only Python.

python start.py [OPTION ...]        opens the app; options go to `iccr serve`
python start.py test [OPTION ...]   runs the tests; options go to pytest
python start.py docs                builds the manual in build/site
"""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
MACHINE = f"Python {platform.python_version()} for {platform.system()} {platform.machine()}"
# The ways in which pip names a package that it cannot get.
MISSING = re.compile(
    r"(?:No matching distribution found for|available for your environment:|"
    r"depends on)\s+([A-Za-z][\w.-]*)"
)


def pip_install(*requirements: str) -> "str | None":
    """None, or pip's complaint. It takes only wheels, since a build from source needs compilers."""
    command = [PYTHON, "-m", "pip", "install", "--no-compile", "--only-binary=:all:"]
    done = subprocess.run(
        [*command, *requirements], cwd=ROOT, capture_output=True, text=True, errors="replace"
    )
    if done.returncode == 0:
        return None
    conflict = done.stdout.partition("The conflict is caused by:")[2]
    return "\n".join((conflict.partition("To fix this")[0] + done.stderr).splitlines()[-30:])


def missing(complaint: str) -> "str | None":
    """The package that has no wheel for this machine, if that is what pip complains of."""
    names = MISSING.findall(complaint)
    return names[-1] if names and "Retrying" not in complaint else None


def can_compile() -> bool:
    headers = Path(sysconfig.get_path("include"), "Python.h")
    return headers.exists() and any(map(shutil.which, ("c++", "g++", "clang++")))


def advice(complaint: str) -> str:
    if (name := missing(complaint)) is None:
        return "The installation failed, for the reason above. Check the connection, and try again."
    if name == "stim" and platform.system() == "Linux":
        return (
            f"stim has no wheel for {MACHINE}. To build it, install a C++ compiler and Python's "
            "headers (on Debian or Ubuntu, `sudo apt install g++ python3-dev`), and run this again."
        )
    problem = f"{name} has no release that installs on {MACHINE}."
    if platform.python_version_tuple()[:2] == ("3", "13"):
        return f"{problem} With a compiler, `{PYTHON} -m pip install {name}` may build it."
    return (
        f"{problem} Install Python 3.13 from python.org, delete {ENVIRONMENT}, and run "
        "`python3.13 start.py`."
    )


def build_stim(project: str) -> "str | None":
    """It has no wheel for ARM Linux. Everything else still comes as a wheel."""
    print(f"stim has no wheel for {MACHINE}. Building it takes some minutes, once.", flush=True)
    complaint = pip_install("--no-binary=stim", "-c", "constraints.txt", "-e", project)
    if complaint is not None and missing(complaint):
        return pip_install("--no-binary=stim", "-e", project)
    return complaint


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
    if pip_install("-c", "constraints.txt", "-e", f".{extras}") is not None:
        print(
            f"The tested versions do not all install on {MACHINE}. "
            "Falling back to the newest versions that do.",
            flush=True,
        )
        complaint = pip_install("-e", f".{extras}")
        if complaint is not None and missing(complaint) == "stim" and can_compile():
            complaint = build_stim(f".{extras}")
        if complaint is not None:
            sys.exit(f"{complaint}\n{advice(complaint)}")
    done.touch()


def warm_caches() -> None:
    """Before the first tests, so that their workers do not each compile the same code."""
    if (done := ENVIRONMENT / "warmed").exists():
        return
    print("Compiling for the tests. This takes about a minute, once.", flush=True)
    command = [PYTHON, "-m", "tests.warm_caches"]
    with subprocess.Popen([*command, "kernels"], cwd=ROOT):
        subprocess.call([*command, "libraries"], cwd=ROOT, stdout=subprocess.DEVNULL)
    done.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ICCR Workbench needs Python 3.11 or later, not {sys.version.split()[0]}.")
    # The install compiles no bytecode, so without this every start would compile every library.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if arguments[:1] == ["test"]:
        install("[test]")
        warm_caches()
        # A file's tests share their browser page, so they go to one worker.
        pytest = [PYTHON, "-m", "pytest", "-n", "auto", "--dist", "loadfile"]
        pytest.append("--no-loadscope-reorder")  # The slow files come early, and no worker idles.
        return subprocess.call([*pytest, *arguments[1:]], cwd=ROOT)
    if arguments == ["docs"]:
        install("[docs]")
        return subprocess.call(
            [PYTHON, "-m", "mkdocs", "build", "-f", "docs/site/mkdocs.yml"], cwd=ROOT
        )
    install("")
    return subprocess.call([PYTHON, "-m", "iccr_app.cli", "serve", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
