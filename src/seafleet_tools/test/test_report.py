import json
import re
import shutil
import subprocess
from urllib.parse import unquote

import numpy as np
import pytest

from seafleet_tools.report import Report, Series

NAME = '</script><img src=x onerror="document.title=1"><a href="x.html">&amp;<b>艇</b>'

# Drags a box across the first chart, as a user zooms, and leaves what the page then holds in its title.
PROBE = """<script>
addEventListener("load", () => setTimeout(() => {
  const chart = document.querySelector(".chart"), area = chart.querySelector(".nsewdrag");
  const box = area.getBoundingClientRect(), before = [...chart.layout.xaxis.range];
  const mouse = (target, type, share) => target.dispatchEvent(new MouseEvent(type, {
    bubbles: true, buttons: 1, clientX: box.x + share * box.width, clientY: box.y + share * box.height}));
  mouse(area, "mousedown", 0.25); mouse(document, "mousemove", 0.4);
  mouse(document, "mousemove", 0.5); mouse(document, "mouseup", 0.5);
  setTimeout(() => document.title = encodeURIComponent(JSON.stringify({
    before, after: chart.layout.xaxis.range, title: document.title,
    lines: chart.querySelectorAll(".scatterlayer .js-line").length,
    texts: ["h1", "h2", "h3", "td", ".legendtext", ".xtitle"].map(s => document.querySelector(s).textContent),
    markup: document.querySelectorAll("img, b, a[*|href]").length,
    loaded: performance.getEntriesByType("resource").length,
  })), 2000);
}, 1000));
</script>"""


def traces(page):
    figures = re.findall(r'<script type="application/json">(.*?)</script>', page)
    return [trace for figure in figures for trace in json.loads(figure)["data"]]


def test_ten_hours_stay_under_ten_megabytes_with_their_peaks_and_gaps():
    time = 1.77e9 + np.arange(360_000) / 10
    values = np.random.default_rng(0).standard_normal(len(time))
    values[123_457], values[200_000] = 50.0, np.nan
    report = Report("long")
    for _ in range(8):
        report.chart("noise", "s", "m", [Series("a", time, values)] * 3)
    page = report.html()
    first = traces(page)[0]
    assert len(page.encode()) < 10_000_000
    assert first["x"][first["y"].index(50.0)] == pytest.approx(time[123_457], abs=0.01, rel=0)
    assert first["y"].count(None) == 1


def test_a_track_keeps_its_extremes_in_both_axes():
    x, y = np.zeros(100_000), np.linspace(0, 1, 100_000)
    x[54_321] = 7.0
    report = Report("map")
    report.chart("track", "m", "m", [Series("a", x, y)], equal_axes=True)
    assert max(traces(report.html())[0]["x"]) == 7.0


def test_in_a_browser_it_draws_offline_zooms_and_shows_names_as_text(tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.skip("no Chromium on PATH")
    report = Report(NAME)
    report.heading(NAME)
    report.chart(NAME, NAME, "m", [Series(NAME, np.arange(101), np.sin(np.arange(101)))])
    report.table(["name"], [[NAME]])
    (tmp_path / "page.html").write_text(report.html() + PROBE, encoding="utf-8")
    options = [
        *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1200,900", "--virtual-time-budget=10000"),
    ]
    command = [browser, *options, "--dump-dom", (tmp_path / "page.html").as_uri()]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout
    seen = json.loads(unquote(re.search("<title>(.*?)</title>", page)[1]))

    assert (seen["lines"], seen["markup"], seen["loaded"]) == (1, 0, 0)
    assert {seen["title"], *seen["texts"]} == {NAME}
    assert seen["before"] == [0, 100]
    assert seen["after"] == pytest.approx([25, 50], abs=1)
