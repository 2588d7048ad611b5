"""Which host names and paths a server answers to. Every request goes to loopback."""

from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.browser.driver import serving
from tests.serving.visitor import Visitor, on_own_loop

UPGRADE = {"Upgrade": "websocket", "Connection": "Upgrade"}


@pytest.fixture(scope="module")
def server():
    with serving("--prefix", "/courses/qm2") as server:
        yield server


def get(server, path, **headers):
    connection = HTTPConnection("127.0.0.1", urlsplit(server.url).port)
    connection.request("GET", path, headers=headers)
    reply = connection.getresponse()
    text = reply.read().decode(errors="replace")
    connection.close()
    return reply.status, reply.headers.get("Location", text)


@pytest.mark.parametrize("host", ["localhost:8000", "LOCALHOST", "127.0.0.1", "[::1]:5006"])
def test_localhost_and_ip_addresses_are_answered(server, host):
    assert get(server, "/courses/qm2/favicon.ico", Host=host)[0] == 200


@pytest.mark.parametrize("name", ["lab.invalid", "localhost.invalid", "127.0.0.1.invalid"])
@pytest.mark.parametrize("path", ["/", "/courses/qm2/", "/courses/qm2/ws", "/favicon.ico"])
def test_another_name_is_told_which_flag_to_add(server, name, path):
    headers = {**UPGRADE, "Origin": f"http://{name}:5006"} if path.endswith("ws") else {}
    status, text = get(server, path, Host=f"{name}:5006", **headers)
    assert status == 403 and f"--share {name}," in text


def test_a_shared_name_is_answered():
    options = "--share localhost --share https://Lab.invalid/qm2/ --address 127.0.0.1"
    with serving(*options.split()) as server:
        assert get(server, "/qm2/", Host="lab.invalid") == (302, "./login?next=%2F")
        assert get(server, "/qm2/", Host="www.lab.invalid")[0] == 403


def test_the_app_works_under_its_prefix(server):
    async def visit():
        visitor = await Visitor.arrive(server.url)
        await visitor.until(lambda: visitor.ready)
        await visitor.leave()

    assert server.url.endswith("/courses/qm2")
    assert get(server, "/courses/qm2?page=lessons") == (302, "./qm2/?page=lessons")
    on_own_loop(visit())
