"""Makes workbench.png, the app as it first opens. Run `python -m docs.screenshot` at the top."""

import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser import driver


def main() -> None:
    with sync_playwright() as playwright, driver.serving() as server:
        if (chromium := driver.find_chromium(playwright)) is None:
            sys.exit(driver.NO_CHROMIUM)
        faults: list[str] = []
        browser = playwright.chromium.launch(executable_path=chromium)
        page = driver.visit(driver.new_page(browser, faults, device_scale_factor=1.5), server.url)
        page.wait_for_timeout(2000)  # Each card draws again once it knows its size.
        if faults:
            sys.exit("\n".join(faults))
        page.screenshot(path=Path(__file__).with_name("workbench.png"))


if __name__ == "__main__":
    main()
