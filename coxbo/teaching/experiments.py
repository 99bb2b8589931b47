"""The experiments of Mei, Imani and Lan (2024), by their method and by the default.

Windows and initial regions are those of the paper's Appendix G. Where it gives none, they are
those of the authors' public code.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from coxbo.domain.clock import TimeLike
from coxbo.errors import InputError
from coxbo.reading.formats.detect import Source
from coxbo.samples.catalogue import SAMPLES, load_sample
from coxbo.samples.simulated import PEAK_TIMES
from coxbo.study.run import Run, domain_for
from coxbo.teaching import measures
from coxbo.teaching.intensities import fit_intensities
from coxbo.teaching.result import METHODS, Result, Row
from surrogate.posterior import Progress

# Wider than any of the areas: as in the paper, a look reveals the whole map for a while.
_ONE_TILE = 10_000.0


@dataclass(frozen=True, kw_only=True)
class Search:
    """
    Attributes:
        starts: Where the initial windows begin.
        rule: The default's. The paper's method takes its literal form.
        rows: Each measure's name, what was published, and how it is taken from a run.
    """

    sample: str
    where: Mapping[str, str] = field(default_factory=dict)
    domain: Mapping[str, Any]
    starts: Sequence[TimeLike]
    rule: str
    steps: int
    rows: Sequence[tuple[str, str, Callable[[Run], str]]]


@dataclass(frozen=True)
class Experiment:
    title: str
    source: str
    setting: str
    search: Search | None = None

    @property
    def needs_download(self) -> bool:
        return self.search is not None and SAMPLES[self.search.sample].needs_download


def _coal(title: str, source: str, rule: str, published: str) -> Experiment:
    setting = (
        "Explosions in British coal mines, in windows of 8 years. The search begins with 1867–1875 "
        "and 1907–1915. Its 12 steps reveal nearly everything, so the first few are what differ."
    )
    search = Search(
        sample="coal",
        domain={"window": 8, "stride": 1},
        starts=(1867, 1907),
        rule=rule,
        steps=12,
        rows=(
            ("Events", "190", measures.events),
            ("The first 4 windows", published, partial(measures.first_windows, count=4)),
            ("Events in those", "", partial(measures.found_in_first, count=4)),
            ("The finding after 6 steps", "", partial(measures.finding_at, step=6)),
        ),
    )
    return Experiment(title, source, setting, search)


EXPERIMENTS = {
    "intensities": Experiment(
        "Three test intensities",
        "Figure 1 and Table 2",
        "Ten simulated data sets from each intensity, wholly revealed. Lower is better, and ± is a "
        "standard error. l₂ is taken at 100 points; the paper does not say how many it used.",
    ),
    "three-peaks": Experiment(
        "The three-peak search",
        "Figure 2 and Table 3",
        "Windows of length 4 on [0, 100], beginning with those about 25 and 60. The paper's "
        "intensity was random and is not given, so this simulated one is another, and its figures "
        "can be compared only roughly.",
        Search(
            sample="simulated-peaks",
            domain={"window": 4, "stride": 1},
            starts=(23, 58),
            rule="ucb",
            steps=25,
            rows=(
                (
                    "Steps that reach a peak",
                    "8, 14, 20",
                    partial(measures.steps_to_reach, times=PEAK_TIMES),
                ),
                (
                    "l₂ after 8, 16 and 24 steps",
                    "10.79, 10.21, 9.27",
                    partial(measures.errors_at, steps=(8, 16, 24)),
                ),
            ),
        ),
    ),
    "coal-idle": _coal("Coal: idle time", "Figure 5a", "idle", "Low mean, high variance"),
    "coal-change-point": _coal(
        "Coal: change point", "Figure 5b", "change-point", "Where the rate changes"
    ),
    "coal-cumulative": _coal(
        "Coal: cumulative arrivals", "Figure 6", "cumulative", "Where most events gather"
    ),
    "dc-gun-crime": Experiment(
        "DC gun crime (download)",
        "Figure 4",
        "May and June 2022. Each look reveals the whole city for 2 days, beginning with 20 May and "
        "10 June.",
        Search(
            sample="dc-crime",
            where={"METHOD": "GUN"},
            domain={
                "start": "2022-05-01",
                "end": "2022-07-01",
                "tile": _ONE_TILE,
                "window": 2,
                "stride": 1,
            },
            starts=("2022-05-20", "2022-06-10"),
            rule="ucb",
            steps=25,
            rows=(
                ("Events", "343", measures.events),
                ("Step at which the map settles", "10", measures.settling_step),
                (
                    "The finding after 10 steps",
                    "South-east, downtown and east",
                    partial(measures.finding_at, step=10),
                ),
                ("Seconds", "91.6 for 25 steps, on another machine", measures.seconds),
            ),
        ),
    ),
    "tornadoes": Experiment(
        "US tornadoes (download)",
        "Figure 7 and Table 5",
        "Each look reveals the whole country for 20 days of 2022, beginning with those about days "
        "80, 160 and 240. The paper counts 1,126 tornadoes with a loss, but under half have one on "
        "record, so all are taken.",
        Search(
            sample="us-tornadoes",
            domain={
                "start": "2022-01-01",
                "end": "2023-01-01",
                "tile": _ONE_TILE,
                "window": 20,
                "stride": 10,
            },
            starts=("2022-03-12", "2022-05-31", "2022-08-19"),
            rule="ucb",
            steps=20,
            rows=(
                ("Events", "1,126", measures.events),
                ("Step at which the map settles", "12", measures.settling_step),
                ("The finding after 12 steps", "The South", partial(measures.finding_at, step=12)),
                ("Seconds", "820.6 for 20 steps, on another machine", measures.seconds),
            ),
        ),
    ),
}


def experiment_named(name: str) -> Experiment:
    if name not in EXPERIMENTS:
        raise InputError(f"There is no experiment {name!r}. Choose from: {', '.join(EXPERIMENTS)}.")
    return EXPERIMENTS[name]


def reproduce(
    name: str, *, copy: "Source | None" = None, seed: int = 0, progress: Progress = lambda _: None
) -> Result:
    """`copy` is the user's own copy of a file that would otherwise be downloaded."""
    experiment = experiment_named(name)
    if copy is not None and not experiment.needs_download:
        raise InputError(f"{name} has its own data, and takes no file. Leave the file out.")
    if (search := experiment.search) is None:
        return fit_intensities(seed, progress)
    dataset = load_sample(
        search.sample, copy, lambda share: progress(share / 10), where=search.where
    )
    domain = domain_for(dataset, **search.domain)
    lon, lat = (None, None) if dataset.area is None else dataset.area.point_on_surface().coords[0]
    initial = [domain.region(lon=lon, lat=lat, time=start) for start in search.starts]
    runs, last = list[Run](), len(initial) + search.steps
    for surrogate, rule in zip(METHODS, (f"literal-{search.rule}", search.rule), strict=True):
        run = Run.start(
            dataset, domain, surrogate=surrogate, acquisition=rule, initial=initial, seed=seed
        )
        for step in range(last + 1):
            progress(0.1 + 0.45 * (len(runs) + step / last))
            run.study.frame(step)
            if step == last or run.advance() is None:
                break
        runs.append(run)
    rows = [Row(title, published, *map(measure, runs)) for title, published, measure in search.rows]
    return Result(rows, runs)
