"""`coxbo fit`."""

from coxbo.analysis.refits import reveal_all
from coxbo.selection import Extent, Reading, Selection
from coxbo.storage import exports
from coxbo.terminal import output
from coxbo.terminal.arguments import (
    FileOut,
    Source,
)
from coxbo.terminal.destinations import EXPORTS, check_out, exported, write
from coxbo.terminal.options import (
    ModelOptions,
    given,
    grouped,
    read,
)


@grouped
def fit(
    source: Source,
    out: FileOut,
    reading: Reading,
    extent: Extent,
    model: ModelOptions,
) -> None:
    """Fit the rate to all the events, and write it with its credible limits."""
    check_out(out, EXPORTS, source, extent.area, extent.regions)
    fitted = read(Selection(source, reading, extent)).run(initial=0, **given(model))
    domain, suffix = fitted.study.domain, out.suffix.lower()
    if suffix in (".geojson", ".gpkg"):
        exports.check_mappable(domain)
    with output.progress_bar("Fitting") as progress:
        frame = reveal_all(fitted, progress)
    if suffix == ".csv":
        write(out, exports.csv_bytes(exports.posterior_table(domain, frame.surface), bom=False))
    else:
        write(out, exported(fitted, suffix))
    output.say(frame.finding.text)
    if frame.summary:
        output.say(f"\nThe model:\n{frame.summary}")
    for warning in (*fitted.about.warnings, *frame.warnings):
        output.note(f"Warning: {warning}")
