"""A board as one printable page, with no script and nothing to fetch."""

import base64
import math
from collections.abc import Sequence
from html import escape

from coxbo.figures.assets import static_text
from coxbo.figures.board import pictures
from coxbo.figures.board.parts import Board, Series, ordinal, table_html
from coxbo.figures.board.screen import shade_of

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
# In inches: what A4 and US Letter both have room for.
WIDTH = 7.3
_WIDE = 6


def briefing(board: Board) -> str:
    heading = escape(board.dataset.heading)
    stated = board.facts | {"units": board.briefed_units}
    facts = " ".join(f"<b>{name.title()}:</b> {escape(text)}." for name, text in stated.items())
    body = f"""<h1>{heading}</h1>
<p class="subtitle">{escape(board.subject)} · {escape(board.subtitle)}</p>
<ul class="findings">{"".join(f"<li>{escape(each)}</li>" for each in board.findings)}</ul>
<p class="warnings">{escape(" ".join(board.cautions))}</p>
{table_html(board.scorecard)}
<div class="row">{_maps(board)}</div>
{_table(board)}
<div class="row">{_charts(board)}</div>
<footer>
<p class="warnings">{escape(" ".join(board.warnings))}</p>
<p>{facts} {escape(" ".join(board.notes))} Made with coxbo.</p>
</footer>"""
    return printable(f"{board.dataset.heading} · {board.subject}", body)


def printable(title: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{static_text("board/briefing.css")}</style>
<body>
{body}
</html>
"""


def _maps(board: Board) -> str:
    layers = board.briefed[0]
    size, figures = (WIDTH / max(len(layers), 1), _map_height(board)), list[str]()
    for layer in layers:
        # Ranks refer to the table, which goes with the first map.
        numbered = [] if figures else _listed(board)
        picture = pictures.layer_picture(board, layer, size, pictures.rank_marks(board, numbered))
        figures.append(figure_html(layer.caption, picture, size))
    return "".join(figures)


def _map_height(board: Board) -> float:
    """In inches. The maps give way to long text, so that all of it prints on one page."""
    lines = sum(math.ceil(len(each) / 95) for each in (*board.findings, *board.cautions))
    small = " ".join([*board.warnings, *board.notes, board.briefed_units, board.period])
    text = 0.172 * lines + 0.127 * (len(small) / 135 + 2)
    return min(max(4.95 - text, 1.7), 2.8)


def _listed(board: Board) -> list[int]:
    """In a wide table the limits go under each figure, which leaves room for fewer rows."""
    layers, keys = board.briefed
    return board.ranked(layers[0])[: pictures.NUMBERED if len(keys) < _WIDE else 6]


def _table(board: Board) -> str:
    layers, keys = board.briefed
    if not layers:
        return ""
    columns, names, rows = [board.columns[key] for key in keys], board.domain.labels.names, []
    for rank, tract in enumerate(_listed(board), 1):
        cells = "".join(
            f"<td>{escape(each.texts[tract])}"
            + (f" <small>{escape(each.limits[tract])}</small>" if each.limits else "")
            + "</td>"
            for each in columns
        )
        rows.append(f"<tr><th><i>{ordinal(rank)}</i> {escape(names[tract])}</th>{cells}</tr>")
    first = f"The top {len(rows)} of {len(names):,}" if len(rows) < len(names) else ""
    titles = "".join(f"<th>{escape(each)}</th>" for each in (first, *(c.title for c in columns)))
    wide = ' class="wide"' * (len(keys) >= _WIDE)
    return f"<table{wide}><thead><tr>{titles}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _charts(board: Board) -> str:
    if board.timeline is None or board.domain.period is None:
        return ""
    timeline, mapped = board.timeline(None), bool(board.layers)
    profiles = [board.profiles[0], *board.profiles[1:][-1:]] if board.profiles else []
    profiles = list(board.profiles) if board.scorecard else profiles
    share = 1 - 0.29 * len(profiles) * mapped
    size = WIDTH * share, 1.45 if mapped else 2.2 if board.scorecard else 3.5
    picture = pictures.timeline_picture(timeline, size, dated=board.domain.period.clock.dated)
    figures = [figure_html(timeline.caption, picture, size, timeline.series)]
    size = (WIDTH * 0.29, 1.45) if mapped else (WIDTH / 2, 2.2)
    for each in profiles:
        figures.append(
            figure_html(each.caption, pictures.profile_picture(each, size), size, each.series)
        )
    return "".join(figures)


def figure_html(
    caption: str, picture: bytes, size: tuple[float, float], series: Sequence[Series] = ()
) -> str:
    key = "".join(
        f' <span><i style="background:{shade_of(i, len(series))}"></i>{escape(each.name)}</span>'
        for i, each in enumerate(series if len(series) > 1 else ())
    )
    source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
    return (
        f'<figure style="width:{99.8 * size[0] / WIDTH:.2f}%"><figcaption>{escape(caption)}{key}'
        f'</figcaption><img alt="{escape(caption)}" src="{source}"></figure>'
    )
