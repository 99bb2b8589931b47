"""`coxbo overview`."""

from typing import Annotated

from typer import Option

from coxbo.figures.board.takeaways import TAKEAWAYS, check_takeaway, takeaway
from coxbo.questions.library import overview_of
from coxbo.questions.overview.board import overview_board
from coxbo.questions.overview.overview import HOT_FACTOR
from coxbo.terminal import output
from coxbo.terminal.arguments import AsJson, BoardOut, Source
from coxbo.terminal.destinations import check_out, write
from coxbo.terminal.options import DomainOptions, ReadingOptions, grouped

_AGAINST = "before (all of it), previous (as long, just before) or year (the same dates)."


@grouped
def overview(
    source: Source,
    reading: ReadingOptions,
    extent: DomainOptions,
    since: Annotated[
        str | None, Option(metavar="T", help="The recent period's start. Default: the last 25%.")
    ] = None,
    against: Annotated[str, Option(metavar="WHAT", help=_AGAINST)] = "before",
    by: Annotated[str | None, Option(metavar="COL", help="Compare its values.")] = None,
    factor: Annotated[
        float, Option(metavar="X", help="Hot is this many times the whole area's rate.")
    ] = HOT_FACTOR,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same result.")] = 0,
    out: BoardOut = None,
    as_json: AsJson = False,
) -> None:
    """Show where all the events happen, when, and what is changing."""
    if out:
        check_out(out, list(TAKEAWAYS), source, *extent.files)
    dataset = reading.load(source, attributes=[] if by is None else [by])
    domain = extent.domain(dataset, reading.crs)
    if out:
        check_takeaway(domain, out.suffix.lower())
    with output.progress_bar("Fitting") as progress:
        answer = overview_of(dataset, domain, since, against, by, factor, seed, progress)
    if out or not as_json:
        board = overview_board(answer)
    if out:
        write(out, takeaway(board, out.suffix.lower()))
    if as_json:
        output.say_json(answer.to_dict())
    else:
        output.say_board(board)
