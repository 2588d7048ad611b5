"""Makes workbench.png and stages.svg from the app as it first opens.

Run `python -m docs.screenshot` at the top.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser import driver
from tests.browser.screen import Screen


def main() -> None:
    with sync_playwright() as playwright, driver.serving() as server:
        if (chromium := driver.find_chromium(playwright)) is None:
            sys.exit(driver.NO_CHROMIUM)
        faults: list[str] = []
        browser = playwright.chromium.launch(executable_path=chromium)
        page = driver.visit(driver.new_page(browser, faults, device_scale_factor=1.5), server.url)
        page.locator('[data-slot="magic"] .chart[data-drawn]').wait_for(timeout=driver.PATIENCE)
        page.wait_for_timeout(2000)  # Each card draws again once it knows its size.
        if faults:
            sys.exit("\n".join(faults))
        page.screenshot(path=Path(__file__).with_name("workbench.png"))
        screen = Screen(page)
        screen.click("Enlarge the Step card")
        page.wait_for_timeout(1000)
        _, saved = screen.download(screen.button("Save this figure as SVG").click)
        shutil.copyfile(saved, Path(__file__).with_name("stages.svg"))


if __name__ == "__main__":
    main()
