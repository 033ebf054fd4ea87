"""Headless Chromium that can reach only this computer, and the processes that it is pointed at."""

import contextlib
import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

DESKTOP, TABLET = {"width": 1440, "height": 860}, {"width": 800, "height": 1180}
PATIENCE = 120_000  # ms; reached only when a test fails
_OPTIONS = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextlib.contextmanager
def chromium():
    """A function that opens an address. A page's `problems` are its script errors and its requests abroad."""
    from playwright.sync_api import expect, sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("no Chromium on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OPTIONS)

        def open_page(address, size=DESKTOP):
            page = browser.new_page(viewport=size)
            page.set_default_timeout(PATIENCE)
            page.problems, origin = [], address.partition("/?")[0]
            page.on("pageerror", lambda error: page.problems.append(str(error)))
            page.on("request", lambda r: r.url.startswith((origin, "data:")) or page.problems.append(r.url))
            page.goto(address)
            return page

        yield open_page
        browser.close()


@contextlib.contextmanager
def python_process(environment, *arguments):
    path = os.pathsep.join([str(ROOT / "test"), environment.get("PYTHONPATH", "")])
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env={**environment, "PYTHONPATH": path}, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def console(environment, fleet):
    """The process, and the address that it prints."""
    with python_process(environment, "-m", "seafleet_tools", "console", fleet, "--port", 0) as process:
        yield process, process.stdout.readline().removeprefix("Console: ").strip()
