"""A self-contained HTML page of text, tables and zoomable charts. All that is passed in stays text."""

import html
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from seafleet_core import Array

COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#555555")
MAX_POINTS = 20_000  # of one line
MAX_MARKERS = 3000  # of one series that is drawn point by point
MAX_PAGE_BYTES = 9_500_000  # plotly.js takes half

_FIGURE = re.compile(r"[-+±]?\d[-+±\d.e %]*")  # aligned as a number, though it is text
_LEAST_POINTS = 20
_BYTES_A_POINT = 16  # a first guess
_RESOLUTION = 1e-6  # of a series' range

# The page can load nothing and send nothing.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; max-width: 1100px; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere }
h2 { margin-top: 1.6em; border-bottom: 1px solid #dde3e9 }
h3 { margin: 1.2em 0 0; font-size: 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 1em 0 }
th, td { padding: .25em .8em; border-bottom: 1px solid #dde3e9; text-align: right }
th, td:not(.text) { overflow-wrap: normal }
th:first-child, td:first-child, td.text { text-align: left }
.warning { background: #fff4e0; border-left: 4px solid #e69f00; padding: .5em 1em }
pre { background: #f4f6f8; padding: 1em; overflow-x: auto }
"""
_SCRIPT = """
for (const chart of document.querySelectorAll(".chart")) {
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, figure.data, figure.layout,
                 {responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"]});
}
"""
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"mode": "lines", "line": {"width": 1.6}},
    "dashed": {"mode": "lines", "line": {"width": 1.2, "dash": "dash"}},
    "dotted": {"mode": "lines", "line": {"width": 1.6, "dash": "dot"}},
    "markers": {"mode": "markers"},
    "area": {"mode": "lines", "fill": "toself", "line": {"width": 1.0}},
    "bars": {"type": "bar", "opacity": 0.7},
}


@dataclass(frozen=True)
class Series:
    name: str
    x: ArrayLike
    y: ArrayLike  # NaN breaks a line
    style: Literal["line", "dashed", "dotted", "markers", "area", "bars"] = "line"
    color: int | None = None  # index into COLORS; by default the series' own place


@dataclass(frozen=True)
class Span:
    """A stretch of one row of a time line."""

    row: str
    start: float
    end: float
    kind: str  # in the legend
    color: int  # index into COLORS
    note: str = ""  # shown under the pointer


@dataclass(frozen=True)
class _Chart:
    series: Sequence[Series]
    layout: dict[str, Any]
    bars: Sequence[dict[str, Any]] = ()


class Report:
    def __init__(self, title: str) -> None:
        self._title = html.escape(title)
        self._parts: list[str | _Chart] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{html.escape(text)}</h2>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{html.escape(text)}</p>")

    def warning(self, text: str) -> None:
        self._parts.append(f'<p class="warning">{html.escape(text)}</p>')

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{html.escape(text)}</pre>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        head = "".join(f"<th>{html.escape(name)}</th>" for name in header)
        body = "".join(f"<tr>{''.join(map(_html_cell, row))}</tr>" for row in rows)
        self._parts.append(f"<table><tr>{head}</tr>{body}</table>")

    def chart(
        self,
        title: str,
        x_label: str,
        y_label: str,
        series: Sequence[Series],
        *,
        equal_axes: bool = False,
        log_y: bool = False,
    ) -> None:
        """Long series are thinned so that their peaks remain. `equal_axes` is for maps."""
        y_axis = {"title": {"text": _plot_text(y_label)}, "type": "log" if log_y else "linear"}
        y_axis["exponentformat"] = "power"
        layout = {
            "xaxis": {"title": {"text": _plot_text(x_label)}, "zeroline": False, "exponentformat": "power"},
            "yaxis": y_axis | ({"scaleanchor": "x", "zeroline": False} if equal_axes else {}),
            "height": 560 if equal_axes else 280,
            "margin": {"l": 60, "r": 190, "t": 24, "b": 45},
            "showlegend": True,
            "hoverlabel": {"namelength": -1},
            "barmode": "overlay",
        }
        self._parts += [f"<h3>{html.escape(title)}</h3>", _Chart(series, layout)]

    def timeline(self, title: str, x_label: str, spans: Sequence[Span]) -> None:
        rows = list(dict.fromkeys(_plot_text(span.row) for span in spans))
        layout = {
            "xaxis": {"title": {"text": _plot_text(x_label)}, "zeroline": False},
            "yaxis": {"type": "category", "categoryarray": rows[::-1], "automargin": True},
            "height": max(190, 80 + 26 * len(rows)),
            "margin": {"l": 60, "r": 190, "t": 24, "b": 45},
            "showlegend": True,
            "barmode": "overlay",
        }
        kinds = dict.fromkeys(span.kind for span in spans)
        bars = [_bars([span for span in spans if span.kind == kind][:MAX_MARKERS]) for kind in kinds]
        self._parts += [f"<h3>{html.escape(title)}</h3>", _Chart((), layout, bars)]

    def html(self) -> str:
        """Under `MAX_PAGE_BYTES`, however long the series."""
        lengths = [
            np.size(each.x) for part in self._parts if isinstance(part, _Chart) for each in part.series
        ]
        scripts = ""
        if any(isinstance(part, _Chart) for part in self._parts):
            from plotly.offline import get_plotlyjs

            scripts = f"\n<script>{get_plotlyjs()}</script>\n<script>{_SCRIPT}</script>"
        room = (MAX_PAGE_BYTES - len(scripts)) / _BYTES_A_POINT
        points = MAX_POINTS
        while True:
            if points <= _LEAST_POINTS or sum(min(length, points) for length in lengths) <= room:
                # A file's name need not be valid UTF-8.
                page = self._page(points, scripts).encode(errors="replace")
                if points <= _LEAST_POINTS or len(page) <= MAX_PAGE_BYTES:
                    return page.decode()
            points = points * 3 // 4

    def _page(self, points: int, scripts: str) -> str:
        body = "\n".join(part if isinstance(part, str) else _html_chart(part, points) for part in self._parts)
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head>\n"
            f"<body><h1>{self._title}</h1>\n{body}{scripts}</body></html>\n"
        )


def format_cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value + 0.0:.3g}"
    return str(value)


def _html_cell(value: Any) -> str:
    kind = ' class="text"' if isinstance(value, str) and not _FIGURE.fullmatch(value) else ""
    return f"<td{kind}>{html.escape(format_cell(value))}</td>"


def _plot_text(text: str) -> str:
    # plotly.js reads tags, links among them, in its labels.
    return html.escape(text, quote=False)


def _html_chart(chart: _Chart, points: int) -> str:
    log_y = chart.layout["yaxis"]["type"] == "log"
    data = [_trace(series, place, points, log_y) for place, series in enumerate(chart.series)]
    data += chart.bars
    figure = json.dumps({"data": data, "layout": chart.layout}, separators=(",", ":")).replace("<", "\\u003c")
    return f'<div class="chart"></div><script type="application/json">{figure}</script>'


def _bars(spans: Sequence[Span]) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": _plot_text(spans[0].kind),
        "marker": {"color": COLORS[spans[0].color % len(COLORS)]},
        "y": [_plot_text(span.row) for span in spans],
        "base": [round(span.start, 3) for span in spans],
        "x": [round(span.end - span.start, 3) for span in spans],
        "hovertext": [_plot_text(span.note) for span in spans],
        "hoverinfo": "text+name",
    }


def _trace(series: Series, place: int, points: int, log_y: bool) -> dict[str, Any]:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    kept = _thinned(x, y, min(points, MAX_MARKERS) if series.style in ("markers", "bars") else points)
    color = {"color": COLORS[(place if series.color is None else series.color) % len(COLORS)]}
    style = _STYLES[series.style]
    return style | {
        "name": _plot_text(series.name),
        "x": _short(x[kept]),
        "y": _short(y[kept], log_y),
        "line": style.get("line", {}) | color,
        "marker": color,
    }


def _thinned(x: Array, y: Array, points: int) -> Any:
    """Indices of both ends, and of each stretch's extremes: in y, and for a track in x too."""
    if len(y) <= points:
        return slice(None)
    axes = [y, x] if (np.diff(x) < 0.0).any() else [y]
    width = math.ceil(2 * len(axes) * len(y) / points)
    starts = np.arange(0, len(y), width)
    kept = [np.array([0, len(y) - 1])]
    for values in axes:
        stretches = np.pad(values, (0, -len(y) % width), mode="edge").reshape(-1, width)
        missing = np.isnan(stretches)
        kept.append(starts + np.where(missing, np.inf, stretches).argmin(axis=1))
        kept.append(starts + np.where(missing, -np.inf, stretches).argmax(axis=1))
        kept.append((starts + missing.argmax(axis=1))[missing.any(axis=1)])  # a break stays a break
    return np.unique(np.concatenate(kept))


def _short(values: Array, logarithmic: bool = False) -> list[float | None]:
    """With the digits that zooming can show, be it of epoch seconds or of microradians."""
    finite = values[np.isfinite(values)]
    extent = 0.0 if logarithmic or not len(finite) else float(np.ptp(finite))
    if 1e-12 < extent < 1e12:
        rounded = values.round(-math.floor(math.log10(extent * _RESOLUTION))).tolist()
    else:
        rounded = [float(f"{value:.{4 if logarithmic else 12}g}") for value in values.tolist()]
    return [value if math.isfinite(value) else None for value in rounded]
