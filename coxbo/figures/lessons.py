"""The figures of those lessons that are not a run's timeline. Each works the real engine."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

from coxbo.figures.theme import Figure, Trace, axis, band, colour, layout, line
from coxbo.fitting import fit
from coxbo.teaching.result import HEADINGS, Curves
from surrogate.arrays import Floats
from surrogate.model.kernels import KERNELS
from surrogate.model.nystrom import axis_features

# Each gives rates of about 1 when g is standard normal.
LINKS: dict[str, Callable[[Floats], Floats]] = {
    "Exponential, exp g": np.exp,
    "Quadratic, g²": np.square,
    "Sigmoidal, 2σ(2g)": lambda g: 2 * expit(2 * g),
}
GAP = (4.0, 8.0)
_NODES = 201
_UNIT = np.linspace(0, 1, _NODES)
_KERNEL = "squared-exponential"


def thinning_figure(link: str, length: float, usual: float, seed: int) -> tuple[Figure, int, int]:
    """One Cox process on [0, 10], with its events in all, and in the half with the higher rate."""
    rng = np.random.default_rng(seed)
    field = axis_features(_KERNEL, _NODES, length / 10, 60) @ rng.standard_normal(60)
    t, rate = 10 * _UNIT, usual * LINKS[link](field)
    ceiling = 1.05 * rate.max()
    times, heights = rng.random((2, rng.poisson(10 * ceiling))) * [[10], [ceiling]]
    at_points = np.interp(times, t, rate)
    kept = heights < at_points
    data = [
        _dots(times[~kept], heights[~kept], "muted", "x-thin-open", "Thinned away"),
        _dots(times[kept], heights[kept], "rate", "circle", "Kept"),
        line(t.tolist(), rate.tolist(), colour("ink"), 2.2, name="The random rate"),
        _dots(times[kept], np.full(kept.sum(), -0.04 * ceiling), "ink", "line-ns-open", "Events"),
    ]
    upper = int((at_points[kept] > np.median(rate)).sum())
    return _figure(data, "Time", "Events per unit of time"), int(kept.sum()), upper


def evidence_figure(watched: float) -> tuple[Figure, float, float]:
    """The same events with GAP unseen, and with that share of it seen to be empty.

    Also the median rate at the gap's middle, in each case.
    """
    start, end = GAP
    times = np.random.default_rng(0).uniform(0, 12, 72)
    times = times[(times < start) | (times > end)]
    seen, middle, half = [[(0, start)], [(end, 12)]], (start + end) / 2, watched * (end - start) / 2
    t, data, middles = 12 * _UNIT, [], []
    cases: dict[str, tuple[list[Any], str]] = {
        "The gap was never watched": (seen, "proposal"),
        "The shaded part was watched, and empty": (
            [*seen, [(middle - half, middle + half)]] if watched else seen,
            "rate",
        ),
    }
    for name, (boxes, shade) in cases.items():
        posterior = fit(times, [(0, 12)], observed=boxes)
        low, median, high = (posterior.quantile(t, q) for q in (0.05, 0.5, 0.95))
        data += [
            band(t.tolist(), low, high, colour(shade, 0.15)),
            line(t.tolist(), median.tolist(), colour(shade), 2.2, name=name),
        ]
        middles.append(float(posterior.quantile([middle], 0.5)[0]))
    shaded = band([middle - half, middle + half], [0, 0], [16, 16], colour("muted", 0.14))
    data = [shaded, *data, _dots(times, np.full(len(times), 0.4), "ink", "line-ns-open", "Events")]
    figure = _figure(data, "Time", "Events per unit of time", range=[0, 16])
    return figure, middles[0], middles[1]


def nystrom_figures(rank: int, length: float, gamma: float) -> tuple[Figure, Figure, float]:
    """The kernel about the middle of [0, 1], its spectrum, and the worst error at that rank."""
    features = axis_features(_KERNEL, _NODES, length, 30)
    eigenvalues = (features**2).mean(axis=0)
    exact = KERNELS[_KERNEL](np.abs(_UNIT[:, None] - _UNIT) / length)
    kept, x = features[:, :rank], _UNIT.tolist()
    approximate = kept @ kept.T
    # γ times the changed kernel, so that it tends to the original as γ grows.
    changed = (kept * gamma / (eigenvalues[:rank] + gamma)) @ kept[_NODES // 2]
    kernels = [
        line(x, exact[_NODES // 2].tolist(), colour("ink"), 1.5, "dash", name="Exact"),
        line(x, approximate[_NODES // 2].tolist(), colour("rate"), 2.2, name=f"Rank {rank}"),
        line(x, changed.tolist(), colour("proposal"), 2.2, name="Changed"),
    ]
    order = np.arange(1.0, 31)
    left = gamma * eigenvalues / (eigenvalues + gamma)
    spectrum = [
        _dots(order[:rank], eigenvalues[:rank], "rate", "circle", "η, kept"),
        _dots(order[rank:], eigenvalues[rank:], "muted", "circle-open", "η, dropped"),
        _dots(order[:rank], left[:rank], "proposal", "diamond", "Changed: γη/(η + γ)"),
    ]
    if gamma < 1.5 * eigenvalues[0]:
        spectrum.append(line([1, 30], [gamma] * 2, colour("proposal"), 1, "dot", name="γ"))
    return (
        _figure(kernels, "x", "Covariance with x = ½"),
        _figure(spectrum, "Eigenfunction, from broad to fine", "Eigenvalue"),
        float(np.abs(exact - approximate).max()),
    )


def curves_figure(curves: Curves) -> Figure:
    t, events = curves.times.tolist(), curves.events
    data = [line(t, curves.truth.tolist(), colour("ink"), 1.5, "dash", name="Truth")]
    for estimate, name, shade in zip(
        curves.estimates, HEADINGS[2:], ("second", "rate"), strict=True
    ):
        data.append(line(t, estimate.tolist(), colour(shade), 2.2, name=name))
    ticks = _dots(events, 0 * events, "ink", "line-ns-open", "Events") | {"showlegend": False}
    return _figure([*data, ticks], "", "")


def _dots(x: Floats, y: Floats, shade: str, symbol: str, name: str) -> Trace:
    marker = {"color": colour(shade), "symbol": symbol, "size": 11 if "line" in symbol else 7}
    return line(x.tolist(), y.tolist(), colour(shade), mode="markers", marker=marker, name=name)


def _figure(data: list[Trace], x: str, y: str, **scale: object) -> Figure:
    return {"data": data, "layout": layout(xaxis=axis(x), yaxis=axis(y, **scale))}
