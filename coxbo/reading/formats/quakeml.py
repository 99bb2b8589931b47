"""Earthquakes in QuakeML, and in SeisComP's XML, which keeps its origins beside its events."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

# Where each column is, in an event's origin, its magnitude or the event itself.
_COLUMNS = {
    "origin": {
        "time": "time/value",
        "longitude": "longitude/value",
        "latitude": "latitude/value",
        "depth": "depth/value",
    },
    "magnitude": {"mag": "mag/value", "magnitude": "magnitude/value", "magType": "type"},
    "event": {"type": "type", "place": "description/text"},
}
DELETED = "not existing"


def quakes(root: Element) -> Iterator[dict[str, str]]:
    """An event may have many solutions. Its preferred one counts, or else its first."""
    by_id = {
        each.get("publicID", "").strip(): each
        for tag in ("origin", "magnitude")
        for each in root.iter(tag)
    }
    for event in root.iter("event"):
        cells = {"id": event.get("publicID", "")}
        for tag, columns in _COLUMNS.items():
            preferred = (event.findtext(f"preferred{tag.title()}ID") or "").strip()
            owner = (
                by_id[preferred]
                if preferred and preferred in by_id
                else next(event.iter(tag), None)
            )
            for name, path in columns.items():
                if owner is not None and (text := (owner.findtext(path) or "").strip()):
                    cells[name] = text
        yield cells
