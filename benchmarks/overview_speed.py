"""How long an overview takes, in CPU seconds on one thread, beside a fit by spatstat.

python -m benchmarks.overview_speed --data FOLDER --history FOLDER

Reading is left out. The larger set is simulated: the real events ten times, each moved a little.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import coxbo
from benchmarks.held_out_maps import point_patterns, run_peer, split
from coxbo.figures.board.screen import board_data
from coxbo.figures.board.takeaways import takeaway
from coxbo.questions.overview.board import overview_board


def seconds(events: coxbo.Events, regions: Path) -> np.ndarray:
    """Up to the JSON; then for the page's maps and charts; then for the briefing."""
    marks = [time.process_time()]
    domain = coxbo.Domain.around(events, regions=regions, population="population")
    view = coxbo.overview(events, domain)
    view.to_dict()
    marks.append(time.process_time())
    board_data(board := overview_board(view))
    marks.append(time.process_time())
    takeaway(board, ".html")
    return np.diff([*marks, time.process_time()])


def tenfold(events: coxbo.Events) -> coxbo.Events:
    rng, count = np.random.default_rng(0), 10 * len(events)
    x, y = (np.tile(each, 10) + rng.normal(0, 0.001, count) for each in (events.x, events.y))
    t = np.tile(events.t, 10) + 7 * rng.integers(-8, 9, count)
    return replace(events, x=x, y=y, t=t).take((t >= events.t.min()) & (t <= events.t.max()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--history", type=Path, required=True)
    given = parser.parse_args()
    points = next(point_patterns(given.data))[1]
    peer = np.median([run_peer("spatstat-adaptive", *split(points, seed))[1] for seed in range(3)])
    print(f"spatstat's adaptive fit to half of DC's gun events: {peer:.2f} s\n")
    print("| events | overview, s | over spatstat | then the page, s | then the briefing, s |")
    print("|---" * 5 + "|")
    events = coxbo.read_events(given.history / "chicago_assaults.csv.gz")
    for each in (events, tenfold(events)):
        runs = [seconds(each, given.history / "chicago_assaults.geojson") for _ in range(3)]
        answer, page, briefing = np.median(runs, axis=0)
        cells = f"{answer:.2f} | {answer / peer:.1f} | {page:.2f} | {briefing:.2f}"
        print(f"| {len(each):,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
