"""`coxbo inspect`."""

from coxbo.errors import InputError
from coxbo.reading import describe
from coxbo.reading.local_time import zone_to_offer
from coxbo.study.run import domain_for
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
    """Show how a file is read: its events, what was assumed and dropped, and its default study."""
    dataset = reading.load(source)
    facts = describe(dataset.events)
    facts["study"] = None
    if local := zone_to_offer(dataset.events):
        facts["assumptions"].append(f"The places suggest local time, with --zone {local}.")
    try:
        domain = domain_for(dataset)
        facts["study"] = domain.extent
        facts["warnings"] += domain.warnings
    except InputError as error:
        facts["warnings"].append(f"There is no default study. {error}")
    if as_json:
        output.say_json(facts)
    else:
        output.say_description(dataset.title, facts)
