"""After 3 random and 40 chosen regions of real data: can the total and the finding be trusted?

python -m benchmarks.real_searches --data FOLDER --history FOLDER [--seeds 5] [--rule ucb]
    [--aside] [--steady]

A finding is judged against that of a study which has been shown every event.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.search import searches
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.reading import read_area
from coxbo.samples.catalogue import load_dataset
from coxbo.study.findings import Finding
from coxbo.study.run import Run, domain_for
from coxbo.study.study import Study

# Of each history: spans of years that the defaults were chosen on, and spans that were kept aside.
_YEARS = {
    "chicago_assaults": ([(2012, 2013), (2018, 2019)], [(2014, 2016), (2017, 2018)]),
    "portland_vehicle_thefts": ([(2013, 2015), (2015, 2017)], []),
    "tornadoes": ([(2000, 2005), (2010, 2013)], [(1997, 1999), (2017, 2020)]),
    "japan_quakes": ([(1995, 1997), (2010, 2013)], [(1992, 1994), (2004, 2007)]),
}
_OFFENCES = ([None, "MOTOR VEHICLE THEFT"], ["ROBBERY", "BURGLARY"])


def real_searches(data: Path, history: Path, aside: bool) -> Iterator[tuple[str, Dataset, Domain]]:
    for offence in _OFFENCES[aside]:
        where = {"OFFENSE": offence} if offence else None
        crime = load_dataset(data / "dc_crime_2022.csv", where=where)
        district = read_area(data / "outlines" / "dc.geojson", crime.events)
        name = f"DC {(offence or 'crime').lower()}"
        yield name, crime, domain_for(crime, area=district, start="2022-01-01")
    if not aside:
        yield from searches(data)
    for name, spans in _YEARS.items():
        dataset = load_dataset(history / f"{name}.csv.gz")
        area = read_area(history / f"{name}.geojson", dataset.events)
        for start, end in spans[aside]:
            period = {"start": f"{start}-01-01", "end": f"{end}-01-01"}
            yield f"{name}, {start}", dataset, domain_for(dataset, area=area, **period)


def timeless(dataset: Dataset, domain: Domain) -> Dataset:
    """The period's places, at simulated times of a steady rate. Any change found is false."""
    period, events = domain.period, dataset.events
    events = events.take((events.t >= period.start) & (events.t < period.end))
    times = np.random.default_rng(0).uniform(period.start, period.end, len(events))
    return replace(dataset, events=replace(events, t=times))


def holds(finding: Finding, full: Finding, domain: Domain) -> tuple[float, float]:
    """Whether the radius holds the full data's place, and the dates its time. NaN if unstated."""
    place = when = np.nan
    if finding.radius is not None and domain.partition:
        x, y = domain.partition.plane.project(
            np.array([finding.lon, full.lon]), np.array([finding.lat, full.lat])
        )
        place = np.hypot(np.ptp(x), np.ptp(y)) <= finding.radius
    if finding.earliest is not None:
        when = full.time is not None and finding.earliest <= full.time <= finding.latest
    return float(place), float(when)


def measure(dataset: Dataset, domain: Domain, rule: str, seeds: range) -> pd.DataFrame:
    whole = Study(domain, acquisition=rule)
    truth, rows = whole.add_records(dataset.events), []
    for seed in seeds:
        run, began = Run.start(dataset, domain, acquisition=rule, seed=seed), time.process_time()
        steps = [run.advance() for _ in range(43)]
        seconds = (time.process_time() - began) / 43
        found = np.array([step.found for step in steps])
        expected, low, high = np.array([[*vars(step.forecast).values()] for step in steps]).T
        leaps = expected[1:] / np.maximum.accumulate(found.clip(1))[:-1]
        total, finding = run.study.total, run.study.finding
        place, when = (np.nan,) * 2 if finding.weak else holds(finding, whole.finding, domain)
        rows.append(
            {
                "hit rate": run.shares()[0],
                "forecasts held": np.mean(((low <= found) & (found <= high))[3:]),
                "log score": np.mean([step.outcome.log_score for step in steps[3:]]),
                "second forecast": leaps[0],
                "blow-up": leaps[1:].max(),
                "total held": total.low <= truth <= total.high,
                "band": total.high / total.low,
                "bias": np.log(total.expected / truth),
                "not weak": not finding.weak,
                "place held": place,
                "dates held": when,
                "radius, tiles": np.nan
                if finding.weak or finding.radius is None
                else finding.radius / domain.partition.size,
                "ms a step": 1000 * seconds,
            }
        )
    return pd.DataFrame(rows).astype(float)


def summarised(runs: pd.DataFrame) -> pd.Series:
    summary = runs.mean()
    summary[["band", "radius, tiles"]] = runs[["band", "radius, tiles"]].median()
    summary[["second forecast", "blow-up"]] = runs[["second forecast", "blow-up"]].max()
    summary["bias"] = np.exp(runs["bias"].mean())
    summary["error"] = np.exp(runs["bias"].abs().mean())
    return summary


def report(name: str, runs: pd.DataFrame) -> None:
    figures = "; ".join(f"{what} {value:.2f}" for what, value in summarised(runs).items())
    print(f"{name}: {figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--history", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rule", default="ucb")
    parser.add_argument("--aside", action="store_true", help="the data that was kept aside")
    parser.add_argument("--steady", action="store_true", help="simulate times with no change")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    runs = []
    for name, dataset, domain in real_searches(given.data, given.history, given.aside):
        searched = timeless(dataset, domain) if given.steady else dataset
        runs.append(measure(searched, domain, given.rule, seeds))
        report(name, runs[-1])
    report("all", pd.concat(runs))


if __name__ == "__main__":
    main()
