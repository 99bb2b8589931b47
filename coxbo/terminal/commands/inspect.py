"""`coxbo inspect`."""

from coxbo.errors import InputError
from coxbo.reading import describe
from coxbo.reading.local_time import zone_to_offer
from coxbo.selection import Reading, Selection
from coxbo.terminal import output
from coxbo.terminal.arguments import (
    AsJson,
    Source,
)
from coxbo.terminal.options import (
    grouped,
    read,
)


@grouped
def inspect(source: Source, reading: Reading, as_json: AsJson = False) -> None:
    """Show how a file is read: its events, what was assumed and dropped, and its default study."""
    selected = read(Selection(source, reading))
    dataset = selected.dataset
    facts = describe(dataset.events)
    facts["study"] = None
    if local := zone_to_offer(dataset.events):
        facts["assumptions"].append(f"The places suggest local time, with --zone {local}.")
    try:
        domain = selected.domain
        facts["study"] = domain.extent
        facts["warnings"] += domain.warnings
    except InputError as error:
        facts["warnings"].append(f"There is no default study. {error}")
    if as_json:
        output.say_json(facts)
    else:
        output.say_description(dataset.title, facts)
