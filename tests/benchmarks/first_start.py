"""`iccr serve` to the first step on screen, with numba's cache empty and then full."""

import os
import tempfile
import time
from unittest.mock import patch

from playwright.sync_api import sync_playwright

from iccr_engine.renormalize import compile_in_background
from tests.benchmarks.app import cached_bytecode, opening
from tests.browser import driver


def seconds_to_first_step(browser):
    start = time.perf_counter()
    with driver.serving() as server:
        return time.perf_counter() - start + opening(browser, server.url)[0] / 1000


def rows():
    compile_in_background()()
    cache = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    with cached_bytecode(), sync_playwright() as playwright, cache as empty:
        browser = playwright.chromium.launch(executable_path=driver.find_chromium(playwright))
        later = min(seconds_to_first_step(browser) for _ in range(2))
        with patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
            first = seconds_to_first_step(browser)
    yield "the first start", f"{first:.1f} s, {first / later:.1f}× a later start's {later:.1f} s"


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
