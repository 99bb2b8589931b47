"""Bringing the run.json of an earlier format version up to the present one."""

from collections.abc import Callable
from typing import Any

from coxbo.storage.run_file.schema import VERSION

Json = dict[str, Any]


def _from_version_1(content: Json) -> Json:
    """Version 2 only adds keys, whose defaults say what version 1 meant."""
    return content


_FROM: dict[int, Callable[[Json], Json]] = {1: _from_version_1}


def migrated(content: Json) -> Json:
    for version in range(content["version"], VERSION):
        content = _FROM[version](content) | {"version": version + 1}
    return content
