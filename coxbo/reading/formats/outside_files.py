"""Refusing a coordinate system that names a file by a path or an address, which PROJ would open."""

import json
import re
from contextlib import suppress

from coxbo.errors import InputError

# As a PROJ string, as WKT, and as JSON.
_NAMES_A_FILE = re.compile(
    r"""(?:init|grids|file|model)\s*=\s*(?:"+[^"]*|[^\s"]*)[/\\]"""
    r"""|(?:_GRIDS"|PARAMETERFILE\s*[\[(]\s*"[^"]*")\s*,\s*"[^"]*[/\\]"""
    r"""|(?:init|grids|file|model|value)": (?:\[[^\]]*|"[^"]*)[/\\]""",
    re.IGNORECASE,
)


def check_self_contained(crs: str | None, owner: str) -> None:
    text = crs or ""
    with suppress(ValueError, RecursionError):
        text = json.dumps(json.loads(text, strict=False), ensure_ascii=False)
    if _NAMES_A_FILE.search(text):
        raise InputError(
            f"The coordinate system of {owner} refers to another file, which is not read. Use a "
            "standard system, such as EPSG:4326."
        )
