"""The addresses by which visitors reach a server, from the flags of `iccr serve`."""

import re
from dataclasses import dataclass

_PATH = r"(?:/(?!\.\.?(?:/|$))[\w.~@%+-]+)*"
_HOST = r"(?P<name>[\w.-]+)(?::(?P<port>\d{1,5}))?"
_WHOLE = re.compile(rf"(?P<scheme>https?)://{_HOST}(?P<path>{_PATH})/?", re.ASCII | re.IGNORECASE)
_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class PublicAddress:
    """`port` is None where an address leaves it out. `path` is empty, or like "/courses/qm2"."""

    scheme: str
    name: str
    port: int | None
    path: str

    @property
    def origin(self) -> str:
        """As Bokeh spells it: no port counts as port 80, even over HTTPS."""
        return f"{self.name}:{self.port or 80}"

    def __str__(self) -> str:
        return f"{self.scheme}://{self.name}{f':{self.port}' if self.port else ''}{self.path}/"


def read_prefix(text: str) -> str:
    path = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(_PATH, path, re.ASCII):
        raise ValueError(f"--prefix takes a path such as /courses/qm2, not {text!r}")
    return path


def read_address(text: str, port: int, prefix: str) -> PublicAddress:
    """A whole address, or a name that takes the server's own port and prefix."""
    match = _WHOLE.fullmatch(text) or re.fullmatch(_HOST, text, re.ASCII)
    if not match or int(match["port"] or 0) > 65535:
        raise ValueError(
            "--share takes a name such as lab.example.org, or an address such as "
            f"https://lab.example.org/courses/qm2/, not {text!r}"
        )
    name, given = match["name"].lower(), int(match["port"] or 0)
    if match.re is not _WHOLE:
        return PublicAddress("http", name, given or port, prefix)
    scheme = match["scheme"].lower()
    shown = None if given in (0, _USUAL_PORTS[scheme]) else given
    return PublicAddress(scheme, name, shown, match["path"] or prefix)
