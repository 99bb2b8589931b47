"""A field study's list as one page to print: a map, and a box for each count."""

from html import escape

import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.figures.board import pictures
from coxbo.figures.board.briefing import WIDTH, figure_html, printable
from coxbo.figures.board.parts import Board, Layer, Scale, Shading
from coxbo.figures.step.marks import marked, marks_of
from coxbo.storage.field_lists import list_table
from coxbo.study.evidence.steps import forecast_text
from coxbo.study.evidence.validation import no_events
from coxbo.study.run import Run

_MAP_SIZE = (WIDTH, 5.2)
_STYLE = """<style>
td, th { height: 22pt; } td { white-space: normal; } thead th { height: auto; }
tr { break-inside: avoid; } .words { text-align: left; }
td:nth-last-child(-n + 2) { width: 52pt; border: 0.5pt solid #5d6778; }
</style>"""


def field_sheet(run: Run) -> str:
    study, domain = run.study, run.study.domain
    table = list_table(study)
    marks, columns = marks_of(domain, study.listing.keys), dict[str, list[str]]()
    if domain.partition:
        names = [marked(domain, marks, tract, domain.labels.names[tract]) for tract in table.index]
        columns |= {
            "Region": names,
            "Centre": [domain.labels.centres[each] for each in table.index],
        }
    if period := domain.period:
        spans = (period.edges[list(region.key[1:])] for region in study.pending)
        columns["When"] = [period.clock.span(*span) for span in spans]
    wordy = len(columns)
    if table["expected"].notna().all():
        columns["Expected"] = [forecast_text(study.forecast(each)) for each in study.pending]
    if prices := study.prices():
        columns[f"Cost, {prices.unit}"] = [f"{each:,g}" for each in table["cost"]]
    columns["Found"] = columns["Effort"] = [""] * len(table)

    def row(tag: str, cells: tuple[str, ...]) -> str:
        looks = [' class="words"'] * wordy + [""] * len(cells)
        parts = (
            f"<{tag}{look}>{escape(cell)}</{tag}>" for cell, look in zip(cells, looks, strict=False)
        )
        return f"<tr>{''.join(parts)}</tr>"

    board, warnings = _board(run), study.history.warnings if study.history else ()
    rows = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    body = f"""{_STYLE}<h1>{escape(run.about.title)}</h1>
<p class="subtitle">Where to look · {escape(board.period)}</p>
{_map(run, board, {tract: marks[tract] for tract in table.index}) if domain.partition else ""}
<table><thead>{row("th", tuple(columns))}</thead><tbody>{rows}</tbody></table>
<footer><p class="warnings">{escape(" ".join(warnings))}</p>
<p>Write 0 where nothing was found. Expected is for the whole of a region and of its time. If you
watched less, write the share as the effort, such as 25%.
{escape(" ".join(board.notes))} Made with coxbo.</p></footer>"""
    return printable(f"{run.about.title} · Where to look", body)


def _slices(run: Run) -> tuple[int, int]:
    keys = [region.key for region in run.study.pending]
    return min(key[1] for key in keys), max(key[2] for key in keys)


def _board(run: Run) -> Board:
    domain, labels = run.study.domain, run.about.model_dump(exclude={"warnings"})
    partition, period = domain.partition, domain.period
    districts = tuple(map(partition.plane.unproject_shape, run.districts)) if partition else ()
    return Board(
        subject="Field list",
        dataset=Dataset(events=no_events(domain), districts=districts, **labels),
        domain=domain,
        period=period.clock.span(*period.edges[list(_slices(run))]) if period else "any time",
        units="",
        extent="",
        findings=(),
        warnings=(),
        table=list_table(run.study),
    )


def _map(run: Run, board: Board, marks: dict[int, str]) -> str:
    study, domain, lattice = run.study, run.study.domain, run.study.domain.scaling.lattice
    assert domain.partition is not None
    counts = study.posterior().count_means(lattice.cells).reshape(lattice.shape)
    rates = counts[:, slice(*_slices(run))].sum(axis=1) / shapely.area(domain.partition.shapes)
    unit = "km²" if domain.partition.plane.geographic else "unit of area"
    caption = (
        f"Expected {run.about.noun} per {unit} in that time. Regions not on the list are pale."
    )
    if not study.observed().informed:
        caption = "The regions on the list. Nothing is known yet, so the colours are only a guess."
    shadings = [Shading(rates, faded=~np.isin(np.arange(len(rates)), list(marks)))]
    layer = Layer(
        title="",
        caption=caption,
        scale=Scale.for_shadings(shadings, domain.partition),
        shadings=shadings,
        columns=(),
        ranks_by="",
    )
    picture = pictures.layer_picture(board, layer, _MAP_SIZE, marks, outlined=True)
    return figure_html(caption, picture, _MAP_SIZE)
