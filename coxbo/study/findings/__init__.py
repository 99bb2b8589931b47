"""Each rule's answer to its question, with how sure it is."""

from collections.abc import Callable

from acquisitions.registry import RULES
from coxbo.study.findings.change import find_change
from coxbo.study.findings.densest import find_densest
from coxbo.study.findings.extremes import find_busiest, find_quietest
from coxbo.study.findings.finding import Finding, FindingContext, Found, Mark
from coxbo.study.findings.overall import find_level, find_map
from coxbo.study.findings.peaks import find_peaks
from coxbo.study.findings.worst import find_worst

__all__ = ["Finding", "FindingContext", "Mark", "find"]

_FINDERS: dict[str, Callable[[FindingContext], Found]] = {
    "peak": find_peaks,
    "busiest": find_busiest,
    "worst": find_worst,
    "quietest": find_quietest,
    "change": lambda context: (find_change(context), None),
    "level": find_level,
    "map": find_map,
}


def find(context: FindingContext) -> Found:
    observed, kind = context.observed, RULES[context.strategy.acquisition].finding
    # A change is found in revealed counts alone.
    if not (observed.entries if kind == "change" else observed.informed):
        return Finding(text="Nothing is revealed yet, so there is no finding.", weak=True), None
    if not (observed.found.any() or observed.history or kind == "quietest"):
        return Finding(
            text="No events have been found yet, so there is no finding.", weak=True
        ), None
    if kind == "peak" and context.domain.scaling.has_districts:
        return find_densest(context)
    return _FINDERS[kind](context)
