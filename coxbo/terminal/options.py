"""Groups of options that several commands take, and their flags."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass, make_dataclass
from functools import wraps
from inspect import Parameter as Argument
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisitions.registry import RULES
from coxbo.options import Option, option, options_of
from coxbo.selection import Extent, Reading, Selected, Selection, resolve
from coxbo.terminal.output import progress_bar
from surrogate.parameters import Parameter
from surrogate.registry import SURROGATES


@dataclass
class _SurrogateChoice:
    surrogate: str = option("NAME", ", ".join(SURROGATES) + ".", default="laplace")
    seed: int = option("N", "The same seed gives the same result.", kind=int, default=0)


def _declared(owners: Mapping[str, Mapping[str, Parameter]]) -> list[tuple[str, Any, Any]]:
    """A dataclass field for each parameter that some rule or surrogate declares."""
    fields = []
    for name in dict.fromkeys(name for parameters in owners.values() for name in parameters):
        users = {owner: each[name] for owner, each in owners.items() if name in each}
        first = next(iter(users.values()))
        text = first.help.format(unit="per km² per day")
        if first.choices:
            text += "".join(f" {o}: {', '.join(each.choices)}." for o, each in users.items())
        else:
            text = f"{', '.join(users)}: {text}"
            text += "" if first.default is None else f" Default: {first.default}."
        metavar = {str: "NAME", int: "N", float: "X"}[first.kind]
        fields.append((name, first.kind, option(metavar, text, kind=first.kind)))
    return fields


if TYPE_CHECKING:
    ModelOptions = _SurrogateChoice
    RuleOptions = object
else:
    _SURROGATE_OPTIONS = _declared({name: each.options for name, each in SURROGATES.items()})
    _RULE_OPTIONS = _declared({name: each.parameters() for name, each in RULES.items()})
    ModelOptions = make_dataclass("ModelOptions", _SURROGATE_OPTIONS, bases=(_SurrogateChoice,))
    RuleOptions = make_dataclass("RuleOptions", _RULE_OPTIONS)


@dataclass
class StartOptions:
    history: bool = option(
        "", "Events before --start are known from the outset.", kind=bool, default=False
    )
    initial: int | None = option(
        "N", "Random regions to reveal first.", kind=int, otherwise="3, or 0 with --history"
    )
    initial_at: tuple[str, ...] | None = option(
        "LON,LAT,T", "Start at this region instead, or at NAME,T.", many=True
    )
    cost: str | None = option("COL", "Weigh scores against this column of the regions, or 'size'.")


@dataclass
class LimitOptions:
    per_window: int | None = option(
        "K", "Move forward in time, with K regions in each window.", kind=int
    )
    budget: float | None = option(
        "X", "The most to spend. Without --cost, a region costs its km².", kind=float
    )


_PANELS: dict[type, str] = {Reading: "Reading", Extent: "Domain", ModelOptions: "Model"}
_PANELS |= dict.fromkeys((StartOptions, RuleOptions, LimitOptions), "Rule")


def given(*groups: Any) -> dict[str, Any]:
    """The options in these groups that have a value."""
    return {name: v for group in groups for name, v in vars(group).items() if v is not None}


def read(selection: Selection, columns: Sequence[str] = ()) -> Selected:
    with progress_bar("Reading") as progress:
        return resolve(selection, progress, columns)


def grouped(command: Callable[..., None], /, **annotations: Any) -> Callable[..., None]:
    """Shows Typer each option of a dataclass parameter. Groups that share a name share the flag.

    Args:
        annotations: The command's parameters, if not those that it is annotated with.
    """
    own = inspect.signature(command).parameters
    annotations = annotations or {name: each.annotation for name, each in own.items()}
    flat: dict[str, Argument] = {}
    groups: dict[str, list[str]] = {}
    for name, kind in annotations.items():
        if not is_dataclass(kind):
            flat[name] = own[name].replace(kind=Argument.KEYWORD_ONLY, annotation=kind)
            continue
        members = {n: each for n, each in options_of(kind).items() if each.metavar is not None}
        groups[name] = list(members)
        for member, each in members.items():
            flat.setdefault(member, _flag(member, each, _PANELS.get(annotations[name])))

    @wraps(command)
    def gathered(**values: Any) -> None:
        values = {name: tuple(v) if isinstance(v, list) else v for name, v in values.items()}
        for_command = {name: values[name] for name in annotations if name not in groups}
        for name, members in groups.items():
            for_command[name] = annotations[name](**{each: values[each] for each in members})
        command(**for_command)

    vars(gathered)["__signature__"] = inspect.Signature(list(flat.values()))
    gathered.__annotations__ = {name: each.annotation for name, each in flat.items()}
    return gathered


def _flag(name: str, declared: Option, panel: str | None) -> Argument:
    kind: Any = declared.kind
    flag = typer.Option(
        declared.flag(name),
        metavar=declared.metavar or None,
        help=declared.meaning + " Repeatable." * declared.many,
        rich_help_panel=panel,
    )
    annotation = Annotated[(list[kind] if declared.many else kind) | None, flag]  # type: ignore[valid-type]
    return Argument(name, Argument.KEYWORD_ONLY, default=declared.default, annotation=annotation)
