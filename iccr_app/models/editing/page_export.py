"""Export → Interactive page. It runs `iccr export`, so that no visitor waits behind the drawing."""

import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator
from pathlib import Path

from iccr_app.models.editing.files import Download, download, file_stem
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.limits import Limits

_POLL_SECONDS = 0.02
# The server's visitors take turns, so that a class cannot start a process each.
_TURN = threading.Lock()


def page_download(
    snapshot: Snapshot, steps: range, limits: Limits
) -> Generator[None, None, Download]:
    """Slices for a worker. Dropping them stops the process."""
    if snapshot.unreadable:
        raise snapshot.unreadable
    document = download(snapshot, "document").text
    while not _TURN.acquire(timeout=_POLL_SECONDS):
        yield
    try:
        with tempfile.TemporaryDirectory(prefix="iccr-page-") as name:
            source, page = Path(name, "document.json"), Path(name, "page.html")
            source.write_text(document, encoding="utf-8")
            options = [str(source), "--out", str(page), "--steps", f"{steps[0]}-{steps[-1]}"]
            yield from _export(options, limits.seconds)
            text = page.read_text(encoding="utf-8")
    finally:
        _TURN.release()
    return Download(f"{file_stem(snapshot.document)}.html", text)


def _export(options: list[str], seconds: float | None) -> Generator[None, None, None]:
    command = [sys.executable, "-X", "utf8", "-m", "iccr_app.cli", "export", *options]
    start = time.monotonic()
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as errors,
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors) as process,
    ):
        try:
            while process.poll() is None:
                if seconds is not None and time.monotonic() - start > seconds:
                    raise ValueError(
                        f"this server gives a page {seconds:g} s. Choose fewer steps, or save the "
                        "document and use “iccr export”"
                    )
                time.sleep(_POLL_SECONDS)
                yield
        finally:
            process.kill()
        if process.returncode:
            errors.seek(0)
            lines = errors.read().splitlines() or ["the process that draws the page was stopped"]
            raise ValueError(lines[-1].removeprefix("iccr export: "))
