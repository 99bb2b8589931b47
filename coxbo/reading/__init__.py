"""File -> table -> events, with a report of what was assumed and dropped."""

from coxbo.reading.boundaries import read_area
from coxbo.reading.description import describe, parse_time
from coxbo.reading.read import read_events

__all__ = ["describe", "parse_time", "read_area", "read_events"]
