"""What stands before the page's server: it turns away other sites' pages, and requests that are too large."""

import ipaddress
from typing import Any
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from seafleet_console.uploads import MAX_UPLOAD

_LONGEST_REQUEST = MAX_UPLOAD + 10_000  # bytes, with the form around the file
_HEADERS = {
    "X-Frame-Options": "DENY",  # or another page could lay ours under its own, and collect clicks
    "Referrer-Policy": "strict-origin",  # the token is in the address, and tile servers must not get it
}


class Guard:
    def __init__(self, app: ASGIApp, on_loopback: bool) -> None:
        self.app, self._on_loopback = app, on_loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(Headers(scope=scope))
        if refusal is None:
            await self.app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(refusal[1], refusal[0])(scope, receive, send)

    def _refusal(self, headers: Headers) -> tuple[int, str] | None:
        host, length = headers.get("host", ""), headers.get("content-length", "0")
        # A site can make its own name lead to 127.0.0.1, but then that name is in this header.
        if self._on_loopback and not _names_loopback(host):
            return 403, "This console answers only to localhost."
        if "origin" in headers and headers["origin"].partition("://")[2] != host:
            return 403, "Another site's page cannot use this console."
        if "transfer-encoding" in headers or not length.isdecimal() or int(length) > _LONGEST_REQUEST:
            return 413, f"An upload must state its length, of at most {MAX_UPLOAD / 1e6:g} MB."
        return None


def _names_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
