"""Tables with a row for each window and region."""

import numpy as np
import pandas as pd

from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import Partition
from coxbo.events import Events
from coxbo.storage.json_report import written
from surrogate.arrays import Floats, Indices

WHOLE_AREA = "all"


def labelled(domain: Domain, spans: Floats) -> pd.DataFrame:
    """The start, end and name of each region during each span. The index is the region's number."""
    assert domain.period is not None
    names = domain.labels.names if domain.partition else (WHOLE_AREA,)
    starts, ends = (pd.Series(map(domain.period.clock.moment, each)).to_numpy() for each in spans.T)
    tracts = np.repeat(np.arange(len(names)), len(spans))
    return pd.DataFrame(
        {
            "start": np.tile(starts, len(names)),
            "end": np.tile(ends, len(names)),
            "region": np.array(names, object)[tracts],
        },
        index=tracts,
    )


def tracts_of(partition: Partition | None, events: Events) -> Indices:
    if partition is None or events.x is None or events.y is None:
        return np.zeros(len(events), np.intp)
    return partition.locate_places(events.x, events.y)


def with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name in ("start", "end"):
        codes, moments = pd.factorize(table[name])
        columns[name] = pd.Series(map(written, moments)).to_numpy()[codes]
    return table.assign(**columns)
