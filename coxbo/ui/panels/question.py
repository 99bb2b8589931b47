"""The widgets for a question's options. Their values are kept by label."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

import streamlit as st

from coxbo.domain.clock import Clock
from coxbo.domain.domain import Domain
from coxbo.events import Events
from coxbo.options import Option, options_of
from coxbo.quantities import capital, number
from coxbo.questions.question import Question
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound

Kind = TypeVar("Kind", bound=Question)
Values = Mapping[str, Any]
# Numbers with labels this short come last, two to a row.
_SHORT = 16


def question_of(kind: type[Kind], values: Values) -> Kind:
    options = options_of(kind).items()
    return kind(**{name: values[each.label] for name, each in options if each.label in values})


def option_widgets(
    workspace: Workspace,
    kind: type[Question],
    values: Values,
    change: Callable[[Values], None],
    *,
    domain: Domain,
    events: Events,
    settled: Mapping[str, float],
) -> None:
    """`change` gets the one value that changed. `settled` stands in the boxes left empty."""
    has = {None: True, "time": domain.period, "space": domain.partition}
    offered = [
        (name, each)
        for name, each in options_of(kind).items()
        if each.label and has[each.needs] and not each.many
        if each.metavar != "COL" or events.attributes
    ]

    def apply(option: Option, value: Any) -> None:
        value = value.strip() or None if isinstance(value, str) and not option.choices else value
        change({option.label: option.default if value is None else value})

    def is_short(pair: tuple[str, Option]) -> bool:
        return pair[1].kind in (int, float) and len(pair[1].label) <= _SHORT

    for short, run in groupby(sorted(offered, key=is_short), is_short):
        for index, (name, each) in enumerate(run):
            if not (short and index % 2):
                cells = st.columns(2, gap="small") if short else [st.container()] * 2
            value, label = values.get(each.label, each.default), each.label
            widget, looks = _looks(each, events, settled.get(name))
            bound(
                workspace,
                getattr(cells[index % 2], widget),
                label.format(unit=plain(Clock.of(events).unit)),
                (value or "") if widget == "text_input" else value,
                partial(apply, each),
                key=f"option {label}",
                help=None if short else plain(each.help),
                **looks,
            )


def _looks(option: Option, events: Events, settled: float | None) -> tuple[str, dict[str, Any]]:
    hint = capital(option.otherwise) if settled is None else number(settled, 4)
    if option.kind is bool:
        return "checkbox", {}
    if option.choices:
        titles = {name: capital(text) for name, text in option.choices.items()}
        return "selectbox", {
            "options": list(titles),
            "format_func": titles.get,
            "filter_mode": None,
        }
    if option.metavar == "COL":
        return "selectbox", {"options": list(events.attributes), "index": None, "placeholder": hint}
    if option.kind is str:
        return "text_input", {"placeholder": hint}
    ends = {"min_value": option.low, "max_value": option.most_in_app or option.high}
    looks = {name: option.kind(end) for name, end in ends.items() if end is not None}
    looks |= {"format": "%g", "step": 0.5} if option.kind is float else {"step": 1}
    empty = {"value": None, "placeholder": hint} if option.default is None else {}
    return "number_input", looks | empty
