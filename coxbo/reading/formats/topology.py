"""TopoJSON, as the GeoJSON that it stands for."""

from typing import Any

import numpy as np

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.json_shapes import DEPTHS, MALFORMED, flat


class Topology:
    """Shapes share their borders, which are listed once, as arcs."""

    def __init__(self, content: dict[str, Any]) -> None:
        self._content, self._points = content, 0
        self._arcs: dict[int, Any] = {}

    def features(self, item: Any) -> list[dict[str, Any]]:
        """Those of one of its objects."""
        members = item.get("geometries", [item]) if isinstance(item, dict) else []
        return [
            {
                "properties": each.get("properties"),
                "id": each.get("id"),
                "geometry": self._own(each),
            }
            for each in (members if isinstance(members, list) else [])
            if isinstance(each, dict)
        ]

    def _own(self, item: dict[str, Any]) -> dict[str, Any] | None:
        try:
            kind = item["type"]
            if kind == "GeometryCollection":
                return {"type": kind, "geometries": list(map(self._own, item["geometries"]))}
            if "Point" in kind:
                points = self._placed(np.array(flat(item["coordinates"], DEPTHS[kind])))
                return {"type": kind, "coordinates": points}
            return {"type": kind, "coordinates": self._joined(item["arcs"], DEPTHS[kind])}
        except InputError:
            raise
        except MALFORMED:
            return None

    def _joined(self, arcs: list[Any], depth: int) -> Any:
        if depth > 1:
            return [self._joined(each, depth - 1) for each in arcs]
        # Each begins where the one before ends, and ~n is arc n backwards.
        lines = [self._arc(n) if n >= 0 else self._arc(~n)[::-1] for n in map(int, arcs)]
        self._points += sum(map(len, lines))
        limits.check_count(self._points, limits.MAX_VERTICES, "points in its outlines")
        return np.concatenate([lines[0][:1], *(line[1:] for line in lines)])

    def _arc(self, index: int) -> Any:
        if index not in self._arcs:
            points = flat(self._content["arcs"][index], 1)
            is_stepped = self._content.get("transform")
            self._arcs[index] = self._placed(np.cumsum(points, axis=0) if is_stepped else points)
        return self._arcs[index]

    def _placed(self, points: Any) -> Any:
        grid = self._content.get("transform")
        return points * flat(grid["scale"], 0) + flat(grid["translate"], 0) if grid else points
