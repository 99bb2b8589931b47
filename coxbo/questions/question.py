"""What every question declares, and what every answer gives."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from coxbo.errors import InputError
from coxbo.figures.board.parts import Board
from coxbo.figures.board.takeaways import TAKEAWAYS, takeaway
from coxbo.figures.notebook import board_figure, board_html
from coxbo.options import option, options_of
from coxbo.selection import Selected
from coxbo.storage.files import write_file
from surrogate.posterior import Progress

# The app's menus.
RECORDS, AHEAD, SEARCH = "The records", "What is ahead", "The search"


class Answer(ABC):
    """Its board is all that the page, the terminal, the files and a notebook show of it."""

    @abstractmethod
    def describe(self) -> Board: ...

    @cached_property
    def board(self) -> Board:
        return self.describe()

    @property
    def findings(self) -> Sequence[str]:
        return self.board.findings

    @property
    def warnings(self) -> Sequence[str]:
        return (*self.board.cautions, *self.board.warnings)

    @property
    def settled(self) -> Mapping[str, float]:
        """By name, what the options that default to None came to."""
        return {}

    def facts(self) -> dict[str, Any]:
        """Its own part of the JSON. By default, the rows of its table."""
        table = self.board.table.astype(object)
        return {"rows": table.where(table.notna(), None).to_dict("records")}

    def to_dict(self) -> dict[str, Any]:
        """What its command prints as JSON."""
        return self.facts() | {"findings": list(self.findings), "warnings": list(self.warnings)}

    def figure(self) -> Any:
        """A Plotly figure of its map, or with no map, of its timeline."""
        return board_figure(self.board)

    def _repr_html_(self) -> str:
        return board_html(self.board)

    def save(self, path: str | Path) -> None:
        """The briefing as .html, the map as .png, or the table as .csv, .gpkg or .geojson."""
        path = Path(path)
        if (suffix := path.suffix.lower()) not in TAKEAWAYS:
            raise InputError(
                f"The name must end in one of {', '.join(TAKEAWAYS)}, but is {path.name}."
            )
        if notice := write_file(path, takeaway(self.board, suffix), reproducible=True):
            warnings.warn(notice, stacklevel=2)


@dataclass(frozen=True, kw_only=True)
class Question(ABC):
    """A frozen dataclass whose fields come from `option`, and whose docstring is its help.

    An option that the selection has too, such as `window`, is one flag for both.

    Attributes:
        name: Of its command, its function and its page.
        doing: Heads its progress bar.
        menu: The one that holds its page.
        verifies: In place of a page, it is a view on that of this question, whose findings its
            first one joins. There, options with the same label are one widget.
        files: The kinds that its answer can be saved as.
    """

    name: ClassVar[str]
    doing: ClassVar[str] = "Fitting"
    menu: ClassVar[str] = RECORDS
    verifies: ClassVar[str | None] = None
    files: ClassVar[Sequence[str]] = tuple(TAKEAWAYS)

    def __post_init__(self) -> None:
        for name, each in options_of(self).items():
            each.check(name, getattr(self, name))

    @property
    def columns(self) -> list[str]:
        """Those that the events must carry."""
        named = (getattr(self, n) for n, each in options_of(self).items() if each.metavar == "COL")
        return [column for column in named if column is not None]

    def check(self, selected: Selected) -> None:  # noqa: B027
        """Refuses at once what cannot be answered. In the app, the last answer then stays."""

    @abstractmethod
    def answer(self, selected: Selected, progress: Progress) -> Answer: ...


@dataclass(frozen=True, kw_only=True)
class Parallel(Question):
    """A question whose parts can be worked out side by side."""

    scheduler: str | None = option("ADDRESS", "Run on this dask cluster.")
    workers: int | None = option(
        None,
        "Processes here: 1 unless given, or None for one on each core. More than one import your "
        'script again, so guard it with `if __name__ == "__main__"`.',
        kind=int,
        low=1,
    )


@dataclass(frozen=True, kw_only=True)
class Searching(Question):
    """A question about a search, which takes its settings: the keywords of `Selected.run`."""

    search: tuple[tuple[str, Any], ...] = ()
