"""Importing this first names the cause when a user's module hides one of coxbo's packages."""

from importlib.util import find_spec
from pathlib import Path


def _check(name: str) -> None:
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        return
    found, own = Path(spec.origin), Path(__file__).parents[1] / name / "__init__.py"
    if found != own and own.exists() and not found.samefile(own):
        culprit = found.parent if spec.submodule_search_locations else found
        raise ImportError(
            f"{culprit} hides coxbo's own package {name!r}, since Python finds it first. Rename "
            "it, or work in another folder.",
            name=name,
        )


_check("acquisitions")
_check("surrogate")
