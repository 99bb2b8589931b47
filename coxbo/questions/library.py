"""A question as a function of events and a domain."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from inspect import Parameter
from typing import Any

from coxbo.options import options_of
from coxbo.questions.question import Answer, Question, Searching
from coxbo.selection import Extent, Selection, resolve

_ARGUMENTS = {
    "domain": "Its regions are used, and any start, end or window that it was given. By default, "
    "tiles around the events.",
    "title": "Names the source in saved files.",
    "progress": "Called with the share done. An exception raised in it abandons the work.",
}


@cache
def function_for(kind: type[Question]) -> Callable[..., Answer]:
    options, searching = options_of(kind), issubclass(kind, Searching)
    defaults = {name: each.default for name, each in options.items()}
    # Other processes would run an unguarded script again.
    defaults |= {"workers": 1} if "workers" in options else {}
    defaults |= {"title": "Your events", "progress": None}
    signature = inspect.Signature(
        [
            Parameter("events", Parameter.POSITIONAL_OR_KEYWORD),
            Parameter("domain", Parameter.POSITIONAL_OR_KEYWORD, default=None),
            *(Parameter(n, Parameter.KEYWORD_ONLY, default=each) for n, each in defaults.items()),
            *[Parameter("search", Parameter.VAR_KEYWORD)] * searching,
        ]
    )

    def ask(*arguments: Any, **keywords: Any) -> Answer:
        (call := signature.bind(*arguments, **keywords)).apply_defaults()
        values = call.arguments
        selection = Selection.of(*map(values.pop, ("events", "domain", "title")))
        shared = {n: values[n] for n in options_of(Extent) if values.get(n) is not None}
        selection = replace(selection, extent=replace(selection.extent, **shared))
        progress = values.pop("progress") or (lambda share: None)
        if searching:
            values["search"] = tuple(values["search"].items())
        return kind(**values).answer(resolve(selection), progress)

    meanings = {name: each.meaning for name, each in options.items()} | _ARGUMENTS
    meanings |= {"search": "`history`, and the keywords of `Study`."} if searching else {}
    lines = (f"    {name}: {meanings[name]}" for name in list(signature.parameters)[1:])
    ask.__doc__ = "\n".join([inspect.getdoc(kind) or "", "", "Args:", *lines])
    ask.__name__ = ask.__qualname__ = kind.name
    ask.__module__ = "coxbo"
    vars(ask)["__signature__"] = signature
    return ask
