"""What an experiment reports."""

from dataclasses import dataclass, field
from typing import NamedTuple

from coxbo.study.run import Run
from surrogate.arrays import Floats

HEADINGS = ("Measure", "Published", "The paper's method", "The default")
# In the order of the last two headings.
METHODS = ("rkhs", "laplace")


class Row(NamedTuple):
    measure: str
    published: str
    paper: str
    default: str


class Curves(NamedTuple):
    """One simulated data set, with its true rate and each method's estimate at the `times`."""

    title: str
    events: Floats
    times: Floats
    truth: Floats
    estimates: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Result:
    """`runs` has one finished search for each of METHODS, with all its frames."""

    rows: list[Row]
    runs: list[Run] = field(default_factory=list)
    curves: list[Curves] = field(default_factory=list)
