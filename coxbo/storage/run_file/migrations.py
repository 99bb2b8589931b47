"""Bringing the run.json of an earlier format version up to the present one."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from coxbo.storage.run_file.schema import VERSION

Json = dict[str, Any]


def _from_version_1(content: Json) -> Json:
    """Version 2 only adds keys, whose defaults say what version 1 meant."""
    return content


def _from_version_2(content: Json) -> Json:
    """It did not say whether its list had gone out, so that is taken to be so."""
    pending = content["pending"]
    listing = {"regions": pending, "size": max(len(pending), 1), "held": bool(pending)}
    # From the content, so that a list printed from one opening of the file suits the next.
    text = json.dumps(content | {"frames": None}, sort_keys=True)
    return content | {"identity": hashlib.sha256(text.encode()).hexdigest()[:8], "listing": listing}


_FROM: dict[int, Callable[[Json], Json]] = {1: _from_version_1, 2: _from_version_2}


def migrated(content: Json) -> Json:
    for version in range(content["version"], VERSION):
        content = _FROM[version](content) | {"version": version + 1}
    return content
