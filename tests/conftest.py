"""Tests run side by side, and small matrices are slower on several threads."""

import gc
import os

import pytest

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# Each full pass of the garbage collector takes a second, once the libraries are loaded.
gc.set_threshold(20_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    from tests.browser import driver  # It loads numpy, which must come after those settings.

    with sync_playwright() as playwright:
        if (path := driver.find_chromium(playwright)) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(driver.NO_CHROMIUM)
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
