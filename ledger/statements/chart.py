"""Draw charts as plain SVG, for reports and web pages."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from html import escape

from ledger.events.period import Period

WIDTH, HEIGHT = 720, 230
_LEFT, _TOP, _BOTTOM = 80, 34, 26
BLUE, GREEN, RED, AMBER = "#3b6ea5", "#1d7a4f", "#c0392b", "#e0a100"


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _box(x: float, width: float, top: float, bottom: float, colour: str, opacity: float = 1) -> str:
    y, height = min(top, bottom), abs(bottom - top)
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{max(width, 1):.1f}" height="{height:.1f}" '
        f'fill="{colour}" opacity="{opacity}"/>'
    )


def _axis(values: Sequence[float]) -> tuple[Callable[[float], float], list[str]]:
    """Give a function from a value to its height, and grid lines at round numbers."""
    low, high = min([0.0, *values]), max([0.0, *values])
    rough = (high - low) / 4 or 1
    size = 10 ** math.floor(math.log10(rough))
    step = next(size * n for n in (1, 2, 5, 10) if size * n >= rough)
    first, last = math.floor(low / step), max(math.ceil(high / step), math.floor(low / step) + 1)

    def y(value: float) -> float:
        return float(_TOP + (last - value / step) / (last - first) * (HEIGHT - _TOP - _BOTTOM))

    lines = []
    for tick in range(first, last + 1):
        at, colour = y(tick * step), "#d9dee3" if tick else "#555"
        lines.append(f'<path d="M{_LEFT} {at:.1f}H{WIDTH}" stroke="{colour}"/>')
        lines.append(_text(_LEFT - 6, at + 4, f"{tick * step:,.10g}", "end"))
    return y, lines


def _svg(title: str, legend: Sequence[tuple[str, str]], parts: Sequence[str]) -> str:
    keys, x = [], float(_LEFT)
    for name, colour in legend:
        keys += [_box(x, 11, 6, 17, colour), _text(x + 16, 16, name)]
        x += 32 + 11 * len(name)  # with room for the larger type of a narrow screen
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" '
        f'aria-label="{escape(title)}" font-family="Noto Sans, sans-serif" font-size="12" '
        f'fill="#333">{"".join([*keys, *parts])}</svg>'
    )


def yearly_chart(years: Sequence[tuple[int, Decimal, Decimal, int]], credits: str) -> str:
    """Draw bars of each year's ER, deficit and credits. An unknown figure has no bar."""
    rows = [
        (year, [0.0 if v.is_nan() else float(v) for v in (ER, deficit, Decimal(count))])
        for year, ER, deficit, count in years
    ]
    y, parts = _axis([value for _, values in rows for value in values])
    slot = (WIDTH - _LEFT) / max(1, len(rows))
    bar = min(slot / 4, 34)
    for at, (year, values) in enumerate(rows):
        middle = _LEFT + slot * (at + 0.5)
        for place, (value, colour) in enumerate(zip(values, (BLUE, RED, GREEN), strict=True)):
            parts.append(_box(middle + bar * (place - 1.5), bar - 1, y(value), y(0), colour))
        if at % math.ceil(len(rows) / 12) == 0:
            parts.append(_text(middle, HEIGHT - 6, str(year), "middle"))
    legend = [("ER, tCO2e", BLUE), ("Deficit carried out", RED), (credits, GREEN)]
    return _svg("ER, deficit and credits by year", legend, parts)


def series_chart(
    name: str,
    points: Sequence[tuple[Period, Decimal]],
    months: Sequence[tuple[str, Period]],
    gaps: Sequence[Period],
    late: Sequence[Period],
) -> str:
    """Draw a bar across each point's period, with bands for gaps and late calibrations."""
    y, parts = _axis([float(value) for _, value in points])
    start, end = months[0][1].start, months[-1][1].end

    def across(span: Period) -> tuple[float, float]:
        left, right = (min(max(each, start), end) - start for each in span)
        scale = (WIDTH - _LEFT) / (end - start)
        return _LEFT + left * scale, (right - left) * scale

    for span, value in points:
        x, width = across(span)
        parts.append(
            _box(x, width - 1 if width > 6 else max(width, 2), y(float(value)), y(0), BLUE)
        )
    for spans, colour in ((late, AMBER), (gaps, RED)):
        parts += [_box(*across(span), _TOP, HEIGHT - _BOTTOM, colour, 0.4) for span in spans]
    for month, span in months:
        x, width = across(span)
        parts.append(_text(x + width / 2, HEIGHT - 6, month, "middle"))
    return _svg(name, [(name, BLUE), ("Gap", "#e6b0aa"), ("Late calibration", "#f3d999")], parts)
