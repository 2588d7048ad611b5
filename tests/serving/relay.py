"""A stand-in for a proxy or a bad network, between two ports on loopback."""

import asyncio
import contextlib
import threading


class Relay:
    """Passes on requests for `path` and below, without that path if it `strips`.

    While `silent`, it loses all traffic and closes nothing. While `holding`, a websocket waits.
    """

    def __init__(self, path="", strips=False):
        self.path, self.strips = path, strips
        self.port = None  # The server's.
        self.silent = self.holding = self.refusing = False
        self.held, self.strays = threading.Event(), []

    def __enter__(self):
        started = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(started)))
        self._thread.start()
        started.wait()
        return self

    def __exit__(self, *_):
        self._stop()
        self._thread.join()

    async def _serve(self, started):
        loop, stopped = asyncio.get_running_loop(), asyncio.Event()
        server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        self.url = f"http://localhost:{server.sockets[0].getsockname()[1]}{self.path}"
        self._stop = lambda: loop.call_soon_threadsafe(stopped.set)
        started.set()
        await stopped.wait()
        server.close()

    async def _connect(self, reader, writer):
        ended = OSError, EOFError, asyncio.CancelledError
        with contextlib.closing(writer), contextlib.suppress(*ended):
            head = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1")
            method, target, rest = head.split(" ", 2)
            websocket = "upgrade: websocket" in rest.lower()
            if not target.startswith(self.path) or (websocket and self.refusing):
                self.strays.append(target)
                writer.write(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")
                return
            while websocket and self.holding:
                self.held.set()
                await asyncio.sleep(0.02)
            if not websocket:  # One request for each connection, so that each is seen.
                rest = rest.replace("Connection: keep-alive", "Connection: close")
            target = target.removeprefix(self.path * self.strips)
            answers, server = await asyncio.open_connection("127.0.0.1", self.port)
            with contextlib.closing(server):
                if self.silent:
                    return
                server.write(f"{method} {target} {rest}".encode("latin-1"))
                await asyncio.gather(self._copy(reader, server), self._copy(answers, writer))

    async def _copy(self, reader, writer):
        lost = False
        while data := await reader.read(2**16):
            if not (lost := lost or self.silent):
                writer.write(data)
        if not (lost or self.silent):
            writer.close()
