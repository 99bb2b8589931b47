"""`coxbo inspect`."""

from coxbo.reading import describe
from coxbo.terminal import output
from coxbo.terminal.arguments import (
    AsJson,
    Source,
)
from coxbo.terminal.options import (
    ReadingOptions,
    grouped,
)


@grouped
def inspect(source: Source, reading: ReadingOptions, as_json: AsJson = False) -> None:
    """Show how a file is read: its events, and what was assumed and dropped."""
    dataset = reading.load(source)
    if as_json:
        output.say_json(describe(dataset.events))
    else:
        output.say_description(dataset.title, describe(dataset.events))
