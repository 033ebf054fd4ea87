"""The console's page in headless Chromium, against real ROS processes."""

import json
import os
import re
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from seafleet_core import Datum
from seafleet_logs import open_bag
from support import talking_fleet
from support.browser import TABLET, chromium, console, python_process
from support.fleets import write_fleet

pytestmark = pytest.mark.ros

BOAT, AUV = "usv_02", "auv_01"
MARKUP = '<img src=x onerror="window.ran=1"><b>bold</b>'
PICTURES = os.environ.get("SEAFLEET_SCREENSHOTS")  # a folder, to look at the page


@pytest.fixture
def open_page():
    with chromium() as opener:
        yield opener


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def row(page, name):
    return page.locator(f'[data-vehicle="{name}"]')


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def last_command(page):
    return page.locator(".log .note").first


def picture(page, name):
    if PICTURES:
        page.screenshot(path=Path(PICTURES, f"{name}.png"))


def process_of(folder, vehicle):
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"{folder}/nodes/{vehicle}.yaml".encode() in file.read_bytes():
                return int(file.parent.name)
        except OSError:
            continue
    raise AssertionError(f"{vehicle} has no process")


def test_an_operator_watches_stops_and_releases_a_fleet_that_sails_under_up(open_page, tmp_path):
    fleet = write_fleet(
        tmp_path,
        {
            BOAT: (BOAT, {"start": [0, 12, 0, 0], "path": [[0, 12], [22, 12], [22, 20]]}),
            AUV: (AUV, {"start": [0, 0, -0.15, 0], "path": [[0, 0], [30, 0], [30, 8]]}),
        },
        fence={"boundary": [[-15, -15], [50, -15], [50, 35], [-15, 35]]},
    )
    out = tmp_path / "up"
    command = [
        sys.executable,
        "-m",
        "seafleet_tools",
        "up",
        fleet,
        "--json",
        "--out",
        out,
        "--console-port",
        "0",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as up:
        try:
            address = next(found[1] for line in up.stderr if (found := re.search(r"Console: (\S+)", line)))
            assert address.startswith("http://127.0.0.1:")
            page, stranger = open_page(address), open_page(address.partition("?")[0] + "?token=guess", TABLET)

            press(stranger, "STOP ALL")
            expect(stranger.locator(".asked")).to_contain_text("commands need the token")
            for name in (BOAT, AUV):
                expect(row(page, name)).to_have_attribute("data-look", "active")
            craft = page.locator(f'[data-craft="{BOAT}"]')
            expect(craft).not_to_have_attribute("data-place", craft.get_attribute("data-place"))
            expect(page.locator(".log")).to_contain_text("None yet")
            stranger.close()

            press(page, "STOP ALL")
            expect(last_command(page)).to_contain_text("confirmed by all 2")
            expect(row(page, AUV)).to_have_attribute("data-look", "stopped")

            os.kill(process_of(out, BOAT), signal.SIGSTOP)  # or it would be restarted before it is missed
            expect(row(page, BOAT)).to_have_attribute("data-look", "silent")
            expect(craft).to_have_attribute("data-look", "silent")
            expect(page.locator(".alerts .note").first).to_contain_text("silent for")
            picture(page, "silent")
            os.kill(process_of(out, BOAT), signal.SIGKILL)
            expect(row(page, BOAT)).to_have_attribute("data-look", "stopped")

            press(page, "Hold")
            expect(last_command(page)).to_have_text(re.compile("Hold all.*confirmed by all"))
            press(page, "Release")
            expect(page.locator(".asked")).to_have_text("Release all?")
            expect(last_command(page)).to_contain_text("Hold all")
            press(page, "Confirm")
            expect(row(page, AUV)).to_have_attribute("data-look", "holding")

            row(page, BOAT).click()
            place = Datum(43.5, 16.2).to_geodetic
            line = [place(point)[1::-1] for point in [(10, 14, 0), (22, 14, 0), (22, 22, 0)]]
            (file := tmp_path / "lane.geojson").write_text(
                json.dumps({"type": "LineString", "coordinates": line})
            )
            with page.expect_file_chooser() as chooser:
                press(page, "Load file")
            chooser.value.set_files(file)
            expect(page.locator(".details")).to_contain_text("3 waypoints, 20 m")
            picture(page, "preview")
            press(page, "Confirm")
            expect(last_command(page)).to_contain_text("taken: 3 waypoints, 20 m; it starts after a resume")
            press(page, "All vehicles", "Resume", "Confirm")
            expect(row(page, AUV)).to_have_attribute("data-look", "active")
            assert not page.problems
            page.close()
            result = json.loads(up.communicate(timeout=400)[0])
        finally:
            up.terminate()
    assert all(vehicle["completed"] for vehicle in result["vehicles"].values())

    with open_bag(out / "bag") as bag:
        orders = [(time, order.order) for _, time, order in bag.messages(["/fleet/orders"])]
        stopped, released = (min(at for at, order in orders if order == name) for name in ("stop", "release"))
        for name in (BOAT, AUV):
            thrust = [(at, any(m.thrust)) for _, at, m in bag.messages([f"/{name}/allocation/status"])]
            assert any(driven for at, driven in thrust if at < stopped)
            assert {driven for at, driven in thrust if stopped + 1.0 < at < released} == {False}


def test_a_vehicles_words_stay_text_and_commands_that_nobody_takes_say_so(ros, open_page, tmp_path):
    with (
        python_process(ros.environment, "-m", "support.talking_fleet", 2, MARKUP),
        console(ros.environment, talking_fleet.write_fleet(tmp_path, 3)) as (_, address),
    ):
        page = open_page(address, TABLET)
        expect(row(page, "v1").locator(".reason")).to_have_text(MARKUP)
        expect(page.locator(".alerts")).to_contain_text("onerror")
        expect(row(page, "v2")).to_have_attribute("data-look", "silent")
        press(page, "STOP ALL")

        row(page, "v1").click()
        press(page, "Go to")
        expect(page.locator(".chart")).to_have_attribute("data-aiming", "true")
        page.locator(".chart").click(position={"x": 780, "y": 12})
        expect(page.locator(".details")).to_contain_text("leaves the fence")
        page.locator(".chart").click()
        expect(page.locator(".asked")).to_have_text("Send v1 there?")
        picture(page, "go_to")
        press(page, "Confirm")

        upload = {"name": f"../{MARKUP}.csv", "mimeType": "text/csv", "buffer": MARKUP.encode()}
        page.locator("input[type=file]").set_input_files(upload)
        expect(page.locator(".asked")).to_have_text("The file was refused.")
        expect(page.locator(".log")).to_contain_text("NOT confirmed by v0, v1, v2; still trying")
        expect(last_command(page)).to_contain_text("NOT sent")
        assert page.locator("main b, main img[src=x]").count() == 0 and not page.evaluate("window.ran")
        assert not page.problems

        def answer(headers, data=None):
            request = urllib.request.Request(address, data, headers)
            try:
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
                    return response.status, response.headers["X-Frame-Options"]
            except urllib.error.HTTPError as error:
                return error.code, None

        assert answer({}) == (200, "DENY")
        assert answer({"Origin": "http://other.example"})[0] == answer({"Host": "other.example"})[0] == 403
        assert answer({"Content-Length": "6000000"}, b"")[0] == 413
