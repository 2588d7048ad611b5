"""A server whose time-outs take a second or so, and which logs the end of each session.

python -m tests.serving.hurried iccr|panel TOKEN_SECONDS
"""

import socket
import sys
from functools import partial
from pathlib import Path

import panel as pn

from iccr_app import cli
from iccr_app.commands import serve
from iccr_app.views.shell import connection

ENDED = "a session has ended"
BEAT_SECONDS = 0.6


def main(command, token_seconds):
    connection.BEAT_SECONDS = BEAT_SECONDS
    pn.state.on_session_destroyed(lambda context: print(ENDED, file=sys.stderr, flush=True))
    if command == "iccr":
        serve._TIDY_MILLISECONDS, serve._CONNECT_MILLISECONDS = 100, 1500
        expiring = {"session_token_expiration": int(token_seconds)}
        pn.io.server.get_server = partial(pn.io.server.get_server, **expiring)
        cli.main(["serve", "--no-browser", "--port", "0"])
        return
    from panel.command import main as panel

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    print(f"http://localhost:{port}/", flush=True)
    flags = (
        f"--address 127.0.0.1 --port {port} --allow-websocket-origin * --check-unused-sessions 100 "
        f"--unused-session-lifetime 1500 --session-token-expiration {token_seconds}"
    )
    sys.argv = ["panel", "serve", str(Path(cli.__file__).parent), *flags.split()]
    panel()


if __name__ == "__main__":
    main(*sys.argv[1:])
