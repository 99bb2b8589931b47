"""A setting that a rule or a surrogate declares. Options, widgets and checks follow from it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """
    Attributes:
        label: For a widget. `help` may hold "{unit}", which stands for the unit of rates.
        default: None where the value is worked out from the data unless it is set.
        low, high: The limits of a number, which are themselves allowed unless `exclusive`.
        choices: The values of text.
        is_rate: Users give it in real units, and it is rescaled for the rule.
    """

    label: str
    help: str
    kind: type[int] | type[float] | type[str]
    default: float | str | None = None
    low: float | None = None
    high: float | None = None
    exclusive: bool = False
    choices: tuple[str, ...] = ()
    is_rate: bool = False

    @classmethod
    def choice(cls, label: str, help: str, *choices: str) -> "Parameter":
        """The first choice is the default."""
        return cls(label=label, help=help, kind=str, default=choices[0], choices=choices)

    def as_field(self) -> Any:
        """For the dataclass that takes this parameter."""
        return field(default=self.default, metadata={"parameter": self})
