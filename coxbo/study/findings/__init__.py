"""Each rule's answer to its question, with how sure it is."""

from acquisitions.registry import RULES
from coxbo.study.findings.change import find_change
from coxbo.study.findings.extremes import find_busiest, find_quietest
from coxbo.study.findings.finding import Finding, FindingContext, Mark
from coxbo.study.findings.overall import find_level, find_map
from coxbo.study.findings.peaks import find_peaks
from coxbo.study.findings.worst import find_worst

__all__ = ["Finding", "FindingContext", "Mark", "find"]

_FINDERS = {
    "peak": find_peaks,
    "busiest": find_busiest,
    "worst": find_worst,
    "quietest": find_quietest,
    "change": find_change,
    "level": find_level,
    "map": find_map,
}


def find(context: FindingContext) -> Finding:
    if not context.observed.entries:
        return Finding(text="Nothing is revealed yet, so there is no finding.", weak=True)
    kind = RULES[context.strategy.acquisition].finding
    if not context.observed.found.any() and kind != "quietest":
        return Finding(text="No events have been found yet, so there is no finding.", weak=True)
    return _FINDERS[kind](context)
