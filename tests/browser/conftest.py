"""One server for the session, and a fresh page for each test."""

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.screen import Screen

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def server_process(browser):
    with driver.serving() as process:
        yield process


@pytest.fixture(scope="session")
def server(server_process):
    """The server's address."""
    return server_process.url


@pytest.fixture
def faults():
    """Console errors and requests that left the machine. Any that remain fail the test."""
    found = []
    yield found
    assert not found


@pytest.fixture
def page(browser, faults):
    page = driver.new_page(browser, faults)
    yield page
    page.context.close()


@pytest.fixture
def open_app(page, server_process):
    """Opens a page of the app, at a document if one is given. A server traceback fails the test."""
    before = len(server_process.errors())
    yield lambda document=None, page_name="workbench": driver.visit(
        page, server_process.url, document, page_name
    )
    assert "Traceback" not in server_process.errors()[before:]


@pytest.fixture(scope="module")
def shared_page(browser, server):
    faults = []
    page = driver.visit(driver.new_page(browser, faults), server)
    yield page, faults
    page.context.close()


@pytest.fixture
def screen(shared_page, server_process):
    """A Workbench that a module's tests share, since a new page is slow."""
    page, faults = shared_page
    before = len(server_process.errors())
    screen = Screen(page)
    yield screen
    screen.tidy()
    found, faults[:] = list(faults), []
    assert not found and "Traceback" not in server_process.errors()[before:]
