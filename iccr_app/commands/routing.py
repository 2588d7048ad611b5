"""What a request meets before Panel: the check of its host name, and the removal of a prefix.

Panel serves the app at "/", and every address in its pages and redirects is relative. So one server
works under any path, whether or not a proxy strips that path.
"""

import ipaddress
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from tornado.httputil import HTTPHeaders, HTTPMessageDelegate, HTTPServerRequest
from tornado.routing import Router
from tornado.web import Application, OutputTransform, RequestHandler

from iccr_app.commands.addresses import PublicAddress


def _is_ip_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return False
    return True


class _UnknownName(RequestHandler):
    def prepare(self) -> None:
        name = self.request.host_name
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(
            f"This ICCR Workbench does not answer to the name {name}.\n"
            f"To allow it, start the server with --share {name}, or behind a proxy with --share "
            "and the whole address.\n"
        )


class _AddSlash(RequestHandler):
    def get(self) -> None:
        folder, query = self.request.path.rpartition("/")[2], self.request.query
        self.redirect(f"./{folder}/{'?' * bool(query)}{query}")


class Entrance(Router):
    """Answers a request that must go no further, and passes on the others without their prefix.

    Any site can point its own name at this machine, and its pages could then use the server.
    """

    def __init__(self, app: Application, addresses: Sequence[PublicAddress]) -> None:
        self._app = app
        self._names = {each.name.rstrip(".") for each in addresses}
        self._prefixes = sorted({each.path for each in addresses} - {""}, key=len, reverse=True)

    def find_handler(self, request: HTTPServerRequest, **_: Any) -> HTTPMessageDelegate | None:
        name = request.host_name.rstrip(".")
        if name not in self._names and not _is_ip_address(name):
            return self._app.get_handler_delegate(request, _UnknownName)
        if request.path in self._prefixes:
            return self._app.get_handler_delegate(request, _AddSlash)
        prefix = next((each for each in self._prefixes if request.path.startswith(f"{each}/")), "")
        request.path = request.path.removeprefix(prefix)
        request.uri = (request.uri or "").removeprefix(prefix)
        # This server's own page, perhaps through a tunnel whose port Bokeh's list cannot know.
        if urlsplit(request.headers.get("Origin", "")).netloc == request.host:
            del request.headers["Origin"]
        return None


class RelativeRedirects(OutputTransform):
    """Panel's login sends a visitor to "/", which behind a proxy is another site's page."""

    def __init__(self, request: HTTPServerRequest) -> None:
        self._request = request

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        if (target := headers.get("Location", "")).startswith("/"):
            headers["Location"] = "." + "/.." * (self._request.path.count("/") - 1) + target
        return status_code, headers, chunk
