"""The `fit` that programs are given, which takes events as well as arrays."""

import inspect
import warnings
from typing import Any

from coxbo import fitting
from coxbo.displayed import Study
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.selection import Selection, resolve
from coxbo.study.run import why_empty

_FOR_ARRAYS = ("observed", "counts", "time_axis", "exposure", "covariates")


def fit(points: Any, bounds: Any = None, *more: Any, **options: Any) -> Any:
    """Given `Events`, and a `Domain` or none: a study that has been told them all. Given arrays:"""
    if not isinstance(points, Events):
        if bounds is None or isinstance(bounds, Domain):
            raise InputError("Give arrays with their bounds, or events from coxbo.read_events().")
        return fitting.fit(points, bounds, *more, **options)
    options |= zip(("surrogate", *_FOR_ARRAYS[:3], "seed"), more, strict=False)
    if given := [name for name in _FOR_ARRAYS if options.pop(name, None) is not None]:
        raise InputError(
            f"{given[0]} goes with arrays. With events, give a domain whose regions have the "
            "figures, or tell a Study what was seen."
        )
    progress, domain = (
        options.pop("progress", None),
        resolve(Selection.of(points, bounds, "")).domain,
    )
    if not len(inside := domain.select(points)):
        raise InputError(why_empty(points, domain.partition))
    study = Study(domain, initial=0, **options)
    study.add_records(inside)
    left_out = len(points) - len(inside) - domain.remarks.strays
    outside = [f"Left out {counted(left_out)} outside the area or the period."] * (left_out > 0)
    doubts = study.posterior(progress=progress).diagnostics.warnings
    for warning in (*domain.warnings, *outside, *doubts):
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return study


fit.__doc__ = f"{fit.__doc__}\n\n{inspect.getdoc(fitting.fit)}"
_POINTS, _BOUNDS, *_OTHERS = inspect.signature(fitting.fit).parameters.values()
vars(fit)["__signature__"] = inspect.Signature([_POINTS, _BOUNDS.replace(default=None), *_OTHERS])
