"""Serves the page from a thread of its own, so that no browser can hold up the node."""

import contextlib
import ipaddress
import secrets
import socket
import threading
from collections.abc import Iterator

import uvicorn
from fastapi import FastAPI, Request
from nicegui import ui

from seafleet_console.desk import Desk
from seafleet_console.web.guard import Guard
from seafleet_console.web.page import Page
from seafleet_core import InputError

DEFAULT_PORT = 8470
_GRACE = 3  # s for open pages at shutdown


@contextlib.contextmanager
def serving(desk: Desk, host: str, port: int | None, tiles: str) -> Iterator[str]:
    """The page's address, with its token. Without a `port`: the default one, or any if that is taken."""
    token = secrets.token_urlsafe(16)

    def page(request: Request) -> None:
        given = request.query_params.get("token", "")
        Page(desk, tiles, may_command=secrets.compare_digest(given.encode(), token.encode()))

    with _listen(host, port) as listener:
        address, bound_port = listener.getsockname()[:2]
        ip = ipaddress.ip_address(address)
        app = FastAPI(openapi_url=None)
        app.add_middleware(Guard, on_loopback=ip.is_loopback)
        ui.page("/", title="Seafleet console", response_timeout=30.0)(page)
        ui.run_with(
            app,
            favicon="⚓",
            language="en-US",
            binding_refresh_interval=None,
            reconnect_timeout=10.0,
            message_history_length=0,  # a page that was away loads again, and is not shown the past as news
            tailwind=False,
            show_welcome_message=False,
        )
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=_GRACE)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
        thread.start()
        try:
            name = socket.gethostname() if ip.is_unspecified else f"[{ip}]" if ip.version == 6 else ip
            yield f"http://{name}:{bound_port}/?token={token}"
        finally:
            server.should_exit = True
            thread.join(2 * _GRACE)


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        if port is None:
            with contextlib.suppress(OSError):
                return socket.create_server((host, DEFAULT_PORT), family=family)
        return socket.create_server((host, port or 0), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host}, port {port or 'any'}: {error}") from None
