"""An option, declared once as a dataclass field. Its flag, widget and argument follow from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal

from coxbo.errors import InputError


@dataclass(frozen=True)
class Option:
    """
    Attributes:
        metavar: Stands for the value in the help. A "T" is a time, and a "COL" of a question is a
            column of the events. With None, only the library has the option.
        label: Its name in the app, if it is there. "{unit}" stands for the unit of time.
        otherwise: What stands in for a value of None.
        choices: The values allowed, each with its meaning.
        most_in_app: Lowers `high` there.
        many: It can be repeated, and its value is a tuple.
        needs: The axis without which the app hides it.
        flags: Where they do not follow from its name.
    """

    metavar: str | None
    help: str
    label: str = ""
    kind: type = str
    default: Any = None
    otherwise: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    low: float | None = None
    high: float | None = None
    most_in_app: int | None = None
    many: bool = False
    needs: Literal["time", "space"] | None = None
    flags: str = ""

    @property
    def meaning(self) -> str:
        """The help, with the choices and what stands in for no value."""
        choices = ", ".join(f"{name} ({text})" for name, text in self.choices.items())
        text = f"{self.help}: {choices}." if choices else self.help
        return text + f" Default: {self.otherwise}." * bool(self.otherwise)

    def flag(self, name: str) -> str:
        return self.flags or f"--{name.replace('_', '-')}"

    def check(self, name: str, value: Any) -> None:
        if value is None and self.default is None:
            return
        if self.choices and not (isinstance(value, str) and value in self.choices):
            raise InputError(
                f"There is no {name} {value!r}. Choose from: {', '.join(self.choices)}."
            )
        if self.low is None:
            return
        kind, noun = (Integral, "whole number") if self.kind is int else (Real, "number")
        number: Any = value
        if not (isinstance(value, kind) and self.low <= number <= (self.high or 1e300)):
            reach = f" from {self.low:,} to {self.high:,}" if self.high else f", {self.low} or more"
            raise InputError(f"{name} must be a {noun}{reach}, but is {value!r}.")


def option(metavar: str | None, help: str, label: str = "", **more: Any) -> Any:
    """A dataclass field. The arguments are those of `Option`."""
    declared = Option(metavar, help, label, **more)
    return field(default=declared.default, metadata={"option": declared})


def options_of(owner: Any) -> dict[str, Option]:
    return {each.name: each.metadata["option"] for each in fields(owner) if each.metadata}
