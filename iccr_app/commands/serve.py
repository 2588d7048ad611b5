"""`iccr serve`: the app on a local port, or for a class."""

import argparse
import contextlib
import ctypes
import errno
import gc
import io
import ipaddress
import os
import secrets
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from iccr_app.commands.addresses import PublicAddress, read_address, read_prefix

PASSWORD_VARIABLE = "ICCR_PASSWORD"
# Memory in MB and seconds of computing for one run, by whether other machines can connect.
_CAPS = {False: (2048, 0), True: (512, 120)}
_TIDY_MILLISECONDS = 5000
# Seconds, so that a page that opens at once is painted before HoloViews is imported.
_CHARTS_PAUSE = 3
# A page that connects later than this gets a new session.
_CONNECT_MILLISECONDS = 50_000
# At Python's 700, an import or a drawing stops hundreds of times to look for garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_UPLOAD_BYTES = 20 * 2**20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, default=5006, help="default 5006; 0 takes any free port")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--lessons", type=Path, metavar="FOLDER", help="offer the lessons in this folder")
    add("--sweeps", type=Path, metavar="DIR", help="list and keep sweeps here, not in ~/.iccr")
    add(
        "--share",
        action="append",
        metavar="HOST",
        help="let other machines connect, by this name of yours or by this whole address, such as "
        "https://lab.example.org/qm2/ (may be repeated)",
    )
    add("--prefix", default="", metavar="PATH", help="serve under this path, such as /courses/qm2")
    add("--address", help="the interface to listen on: localhost, or all of them with --share")
    add(
        "--password",
        help=f"ask visitors for this (or set {PASSWORD_VARIABLE}); --share makes one up otherwise",
    )
    add("--memory", type=int, metavar="MB", help="for each visitor: 2048, or 512 when shared")
    add("--seconds", type=float, help="of computing for one run: 120 when shared; 0 is no limit")


def _is_local(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _address(args: argparse.Namespace) -> str:
    return args.address or ("0.0.0.0" if args.share else "127.0.0.1")


def _check(args: argparse.Namespace) -> None:
    if not 0 <= args.port <= 65535:
        raise ValueError(f"--port is a number from 0 to 65535, not {args.port}")
    if args.lessons and not args.lessons.is_dir():
        raise ValueError(f"--lessons: {args.lessons} is not a folder")
    if args.sweeps and not args.sweeps.is_dir():
        raise ValueError(f"--sweeps: {args.sweeps} is not a folder")
    if args.memory is not None and args.memory < 16:
        raise ValueError(f"--memory is at least 16 MB, not {args.memory}")
    if args.seconds is not None and not args.seconds >= 0:
        raise ValueError(f"--seconds is 0 or more, not {args.seconds}")
    if ":" in _address(args):
        raise ValueError("--address takes an IPv4 address or a name, with no port")
    if not _is_local(_address(args)) and not args.share:
        raise ValueError("--address opens the app to others: add --share with the name they use")


def _addresses(args: argparse.Namespace, port: int) -> tuple[list[PublicAddress], PublicAddress]:
    """Every address of the server, the one to announce first; and the one for this machine."""
    prefix, address = read_prefix(args.prefix), _address(args)
    own = "localhost" if address in ("0.0.0.0", "127.0.0.1") else address.lower()
    local = [PublicAddress("http", name, port, prefix) for name in (own, "localhost", "127.0.0.1")]
    return [*(read_address(each, port, prefix) for each in args.share or ()), *local], local[0]


def _claim_port(address: str, port: int) -> int:
    """Finds out at once, before the slow imports, whether the port can be had."""
    try:
        with socket.create_server((address, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(
                f"port {port} is in use, perhaps by another `iccr serve`. "
                "Stop that, or choose another with --port (0 takes any free one)"
            ) from None
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None


def _login(password: str | None) -> dict[str, Any]:
    if password is None:
        return {}
    return {
        # As a table, so that Panel never takes the password for the path of a file.
        "basic_auth": {"visitor": password},
        "cookie_secret": secrets.token_urlsafe(32),
        "login_template": str(Path(__file__).parents[1] / "views" / "shell" / "login.html"),
        # Otherwise the websocket would open a session for anyone who invents its token.
        "sign_sessions": True,
        "secret_key": secrets.token_bytes(32),
    }


def _warm_up(compiled: Callable[[], object], pause: float = 0) -> None:
    """Loads the engine's kernels and the charts. `compiled` waits for a first start's compiler."""
    from iccr_app.models.workbench import Workbench
    from iccr_app.views.charts.frames import warm_up
    from iccr_engine import brick_wall, simulate

    Workbench().close()
    time.sleep(pause)
    warm_up()
    compiled()
    # Wide bonds and the reach have kernels of their own.
    simulate(brick_wall(10, 8, 0.05, t_rate=0.4), chi=8).final.stretch(0)


def _return_freed_memory() -> None:
    """glibc keeps what a closed tab's thread freed until it is told to give it back."""
    from tornado.ioloop import PeriodicCallback

    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        PeriodicCallback(lambda: trim(0), _TIDY_MILLISECONDS).start()


def _server(
    args: argparse.Namespace, port: int, addresses: list[PublicAddress], password: str | None
) -> Any:
    from panel.io.server import get_server

    from iccr_app.assets import ASSETS
    from iccr_app.commands.routing import Entrance, RelativeRedirects
    from iccr_app.main import TITLE, build
    from iccr_app.models.limits import MEGABYTE, Limits
    from iccr_app.views.base.undocumented import tornado_app

    memory, seconds = _CAPS[bool(args.share)]
    seconds = seconds if args.seconds is None else args.seconds
    limits = Limits((args.memory or memory) * MEGABYTE, seconds or None)
    share = str(addresses[0]) if args.share else None
    server = get_server(
        {"/": lambda: build(limits, args.lessons, share)},
        port=port,
        address=_address(args),
        websocket_origin=[each.origin for each in addresses],
        transforms=[RelativeRedirects],
        title=TITLE,
        location=False,
        websocket_max_message_size=_UPLOAD_BYTES,
        ico_path=str(ASSETS / "theme" / "icon.svg"),
        check_unused_sessions_milliseconds=_TIDY_MILLISECONDS,
        unused_session_lifetime_milliseconds=_CONNECT_MILLISECONDS,
        **_login(password),
    )
    app = tornado_app(server)
    app.add_handlers(".*", [(".*", Entrance(app, addresses))])
    return server


def _print_code(url: str) -> None:
    """A QR code for phones. It holds the address alone, and never the password."""
    import segno

    code = io.StringIO()
    segno.make(url, micro=False).terminal(code, compact=True, border=2)
    with contextlib.suppress(UnicodeEncodeError):  # A legacy console has no blocks.
        code.getvalue().encode(sys.stdout.encoding or "ascii")
        print(code.getvalue(), end="", flush=True)


def main(args: argparse.Namespace) -> int:
    _check(args)
    if args.sweeps:
        os.environ["ICCR_SWEEPS"] = str(args.sweeps.resolve())
    _addresses(args, args.port)  # A bad one is refused before anything listens.
    port = _claim_port(_address(args), args.port)
    addresses, own = _addresses(args, port)

    from iccr_engine.renormalize import compile_in_background

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    compiled = compile_in_background()  # Before the slow imports, which it runs beside.
    # The login form drops the spaces round what is typed.
    password = (args.password or os.environ.get(PASSWORD_VARIABLE, "")).strip() or None
    invented = bool(args.share) and password is None
    password = secrets.token_hex(5) if invented else password
    server = _server(args, port, addresses, password)
    if args.share:
        # A class arrives all at once, and none of it should wait for the compiler.
        _warm_up(compiled)
    # Bokeh collects garbage whenever a tab closes, and need not search the libraries for it.
    gc.freeze()
    if not args.share:
        threading.Thread(target=_warm_up, args=[compiled, _CHARTS_PAUSE], daemon=True).start()
    # A visitor's long run must hand the interpreter back to the event loop promptly.
    sys.setswitchinterval(0.001)
    server.start()
    _return_freed_memory()
    print(f"ICCR Workbench is at {addresses[0]} (Ctrl-C stops it)", flush=True)
    if invented:
        print(f"The password is {password}", flush=True)
    if args.share:
        _print_code(str(addresses[0]))
    if not args.no_browser:
        threading.Thread(target=webbrowser.open, args=[str(own)]).start()
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        server.unlisten()
    return 0
