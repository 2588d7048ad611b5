import socket
from types import SimpleNamespace

import pytest
import segno
from tornado.web import Application

from iccr_app.cli import main


@pytest.fixture
def serve(monkeypatch):
    """Runs the command up to the server, which it only describes. Nothing listens."""
    asked = {}

    def get_server(apps, **options):
        asked.update(options)
        loop = SimpleNamespace(start=lambda: None)
        return SimpleNamespace(start=lambda: None, io_loop=loop, _tornado=Application())

    monkeypatch.setattr("panel.io.server.get_server", get_server)
    monkeypatch.setattr("iccr_app.commands.serve._claim_port", lambda address, port: port)
    for unwanted in ("gc.freeze", "sys.setswitchinterval", "iccr_app.commands.serve._warm_up"):
        monkeypatch.setattr(unwanted, lambda *_: None)
    monkeypatch.setattr("iccr_app.commands.serve._return_freed_memory", lambda: None)
    monkeypatch.setattr("iccr_engine.renormalize.compile_in_background", lambda: None)
    monkeypatch.delenv("ICCR_PASSWORD", raising=False)

    def serve(*flags):
        asked.clear()
        assert main(["serve", "--no-browser", *flags]) == 0
        return asked

    return serve


def test_by_default_it_listens_on_loopback_with_no_password(serve):
    asked = serve()
    assert asked["address"] == "127.0.0.1" and "basic_auth" not in asked
    assert set(asked["websocket_origin"]) == {"localhost:5006", "127.0.0.1:5006"}


def test_a_password_needs_no_sharing(serve):
    assert serve("--password", "clé 7")["basic_auth"] == {"visitor": "clé 7"}


def test_sharing_always_has_a_password_and_names_its_origins(serve, capsys, monkeypatch):
    asked = serve("--share", "Lab.invalid", "--share", "proxy.invalid:80", "--port", "8000")
    assert asked["address"] == "0.0.0.0" and asked["sign_sessions"]
    assert asked["websocket_origin"][:2] == ["lab.invalid:8000", "proxy.invalid:80"]
    made_up = asked["basic_auth"]["visitor"]
    assert f"The password is {made_up}\n" in capsys.readouterr().out
    assert serve("--share", "lab.invalid", "--password", " ")["basic_auth"]["visitor"] not in (
        "",
        made_up,
    )
    monkeypatch.setenv("ICCR_PASSWORD", "chosen ")
    assert serve("--share", "lab.invalid")["basic_auth"] == {"visitor": "chosen"}
    assert "chosen" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags, address, origin",
    [
        ("lab.invalid", "http://lab.invalid:5006/", "lab.invalid:5006"),
        ("lab.invalid:80", "http://lab.invalid:80/", "lab.invalid:80"),
        ("lab.invalid --prefix a/b/", "http://lab.invalid:5006/a/b/", "lab.invalid:5006"),
        ("https://Lab.invalid:443/QM2", "https://lab.invalid/QM2/", "lab.invalid:80"),
        ("https://lab.invalid:8443 --prefix /a", "https://lab.invalid:8443/a/", "lab.invalid:8443"),
    ],
)
def test_sharing_prints_its_address_and_a_code_of_it(serve, capsys, flags, address, origin):
    asked = serve("--share", *flags.split(), "--password", "secret")
    first, *lines = capsys.readouterr().out.splitlines()
    assert f" {address} " in first and asked["websocket_origin"][0] == origin
    # On a dark terminal a block is a light module, and each character holds two rows.
    rows = [[sign in dark for sign in line] for line in lines for dark in (" ▄", " ▀")]
    wanted = segno.make(address, micro=False).matrix
    assert [row[2:-2] for row in rows[2 : 2 + len(wanted)]] == [list(row) for row in wanted]


@pytest.mark.parametrize(
    "flag, cause",
    [
        ("--address=0.0.0.0", "add --share"),
        ("--address=localhost:80", "no port"),
        ("--share=*", "takes a name"),
        ("--share=ftp://lab.invalid", "takes a name"),
        ("--share=https://lab.invalid/?page=lessons", "takes a name"),
        ("--share=lab.invalid:70000", "takes a name"),
        ("--prefix=/a/../b", "takes a path"),
        ("--prefix=/a b", "takes a path"),
        ("--port=70000", "65535"),
        ("--memory=1", "at least 16"),
        ("--seconds=nan", "0 or more"),
        ("--lessons=no such folder", "not a folder"),
    ],
)
def test_a_bad_flag_exits_2(serve, flag, cause, capsys):
    assert main(["serve", "--no-browser", flag]) == 2
    assert cause in capsys.readouterr().err


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--no-browser", "--port", str(port)]) == 2
    assert f"port {port} is in use" in capsys.readouterr().err
