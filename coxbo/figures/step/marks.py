"""What marks a list's regions on a map. Never a rank's number, which could be a district's."""

from collections.abc import Sequence
from itertools import count, product
from string import ascii_uppercase

from coxbo.domain.domain import Domain
from coxbo.domain.region import Key

_LONGEST_NAME = 8


def short_names(domain: Domain) -> Sequence[str] | None:
    """The regions' own names, if they are all short enough to mark a map with."""
    names = domain.partition.names if domain.partition else None
    return names if names and max(map(len, names)) <= _LONGEST_NAME else None


def marks_of(domain: Domain, keys: Sequence[Key]) -> dict[int, str]:
    """By tract: its short name, or else a letter. One listed for several windows has one mark."""
    tracts = dict.fromkeys(key[0] for key in keys if domain.partition)
    if names := short_names(domain):
        return {tract: names[tract] for tract in tracts}
    letters = ("".join(each) for size in count(1) for each in product(ascii_uppercase, repeat=size))
    return dict(zip(tracts, letters, strict=False))


def marked(domain: Domain, marks: dict[int, str], tract: int, text: str) -> str:
    """A list's line for that tract, after its letter if it has one."""
    return f"{marks[tract]} · {text}" if tract in marks and not short_names(domain) else text
