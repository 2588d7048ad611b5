"""A visitor with no browser, who sends the page's own messages over a real websocket.

Thirty of these cost the machine little, so a load test measures the server and not Chromium.
"""

import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 60  # seconds


def on_own_loop(coroutine):
    """`asyncio.run` on another thread, since Playwright leaves a loop running on this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, coroutine).result()


def _encoded(value):
    if isinstance(value, dict) and "id" not in value:
        return {"type": "map", "entries": [[key, _encoded(each)] for key, each in value.items()]}
    return value


async def log_in(url, password):
    """The cookie that a password earns. It is empty for a wrong one."""
    reply = await AsyncHTTPClient().fetch(
        f"{url}/login",
        method="POST",
        body=urlencode({"username": "visitor", "password": password}),
        follow_redirects=False,
        raise_error=False,
    )
    return "; ".join(each.partition(";")[0] for each in reply.headers.get_list("Set-Cookie"))


async def fetch_token(url, query="", cookie=""):
    """The token of a new session, or None if the server asks for a password."""
    reply = await AsyncHTTPClient().fetch(
        f"{url}/{query}", headers={"Cookie": cookie}, request_timeout=PATIENCE
    )
    token = re.search(r'"token":"([^"]+)"', reply.body.decode())
    return token and token[1]


async def open_socket(url, token, cookie="", origin=None):
    request = HTTPRequest(
        f"ws{url.removeprefix('http')}/ws",
        headers={"Origin": origin or "/".join(url.split("/")[:3]), "Cookie": cookie},
        connect_timeout=PATIENCE,
        request_timeout=PATIENCE,
    )
    return await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28)


class Visitor:
    """A view is named by its path of slots from the shell, such as "lessons/transport"."""

    def __init__(self, socket):
        self._socket = socket
        self._models, self._root, self._sent = {}, None, 0
        self._values, self._greeted = {}, set()
        self._changed = asyncio.Event()
        self._reader = asyncio.create_task(self._read())

    @classmethod
    async def arrive(cls, url, query="", cookie="", link=""):
        socket = await open_socket(url, await fetch_token(url, query, cookie), cookie)
        assert "ACK" in await socket.read_message()
        socket.protocol.set_nodelay(True)  # As browsers do.
        self = cls(socket)
        self._send("PULL-DOC-REQ", {})
        await self.until(lambda: self._root)
        self._event("document_ready", {})
        self.act("address", "link", link)
        return self

    async def leave(self):
        self._socket.close()
        await self._reader

    @property
    def ready(self):
        return self._shown(self._root).get("ready", False)

    def value(self, path, name):
        """One of the view's `Shown` values. It is empty if the view is not there."""
        view = self._view(path)
        return self._shown(view).get(name, "") if view else ""

    def html(self, path=""):
        return self.value(path, "html")

    def shows(self, path, pattern):
        match = re.search(pattern, self.html(path))
        return match and match[match.lastindex or 0]

    def act(self, path, action, value=None):
        data = {"action": action, "value": value, "count": self._sent}
        self._event("data_event", {"model": {"id": self._view(path)}, "data": data})

    async def until(self, holds, seconds=PATIENCE):
        async with asyncio.timeout(seconds):
            while not holds():
                assert not self._reader.done(), f"the connection closed: {self._reader.exception()}"
                await self._changed.wait()
                self._changed.clear()

    async def change(self, path, pattern, action, value=None):
        """Acts, and waits until the part of the view that matches `pattern` is different."""
        before = self.shows(path, pattern)
        self.act(path, action, value)
        await self.until(lambda: self.shows(path, pattern) not in (before, None))

    def _data(self, view):
        return self._models[self._models[view]["data"]["id"]]

    def _shown(self, view):
        first = json.loads(self._data(view)["first_values"])
        later = self._values.get(first["id"], {})
        return {**first, **later} if later.get("serial", -1) >= first["serial"] else first

    def _greet(self, view):
        """As each view's script does when it is rendered. Gives the views that are on the page."""
        if "first_values" not in self._models.get(self._models[view].get("data", {}).get("id"), {}):
            return set()
        if view not in self._greeted:
            data = {"arrived": self._shown(view)["serial"]}
            self._event("data_event", {"model": {"id": view}, "data": data})
        children = self._data(view).get("slot_children", ())
        return {view}.union(*(self._greet(child["id"]) for child in children))

    def _hear(self, event):
        data = dict(dict(event["values"]["entries"])["data"]["entries"])
        for view, values in json.loads(data.get("views", "{}")).items():
            self._values.setdefault(view, {}).update(values)

    def _view(self, path):
        view = self._root
        for name in filter(None, path.split("/")):
            data = self._data(view)
            slots = zip(data.get("slot_names", ()), data.get("slot_children", ()), strict=False)
            if (child := dict(slots).get(name)) is None:
                return None
            view = child["id"]
        return view

    def _send(self, kind, content):
        self._sent += 1
        for part in ({"msgid": str(self._sent), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _event(self, name, values):
        event = {"type": "event", "name": name, "values": _encoded(values)}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [message]})

    def _remember(self, node):
        if node.get("type") == "object" and "id" in node:
            self._models[node["id"]] = node.get("attributes", {})
        return node

    async def _read(self):
        try:
            while (frame := await self._socket.read_message()) is not None:
                if isinstance(frame, bytes):
                    continue
                content = json.loads(frame, object_hook=self._remember)
                if "doc" in content:
                    self._root = content["doc"]["roots"][0]["id"]
                for event in content.get("events", ()):
                    if event["kind"] == "ModelChanged":
                        model = self._models.setdefault(event["model"]["id"], {})
                        model[event["attr"]] = event["new"]
                    elif event["kind"] == "MessageSent":
                        self._hear(event["msg_data"])
                if self._root:
                    self._greeted = self._greet(self._root)
                self._changed.set()
        finally:
            self._changed.set()
