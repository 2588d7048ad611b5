"""Tests run side by side, and small matrices are slower on several threads."""

import os

import pytest

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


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
