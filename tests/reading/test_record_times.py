import numpy as np
import pandas as pd
import pytest

import coxbo
from coxbo.reading.rows.attributes import filter_events

DATES = pd.date_range("2000-01-01", "2019-12-31").repeat(3)
ROWS = pd.DataFrame({"date": DATES, "season": DATES.year, "kind": np.resize([*"abc"], len(DATES))})
ROWS["grade"] = np.where((ROWS.index % 400 == 0) & ROWS["season"].between(2004, 2012), 5, 1)


def afterwards(rows, where):
    return filter_events(coxbo.read_events(rows, time="date", attributes=list(rows)), where)


@pytest.mark.parametrize(
    "read", [afterwards, lambda rows, where: coxbo.read_events(rows, time="date", where=where)]
)
@pytest.mark.parametrize(
    ("where", "years"),
    [
        (["grade>=5"], (2000, 2020)),
        (["grade>=5", "kind=a"], (2000, 2020)),
        (["date>=2010"], (2010, 2020)),
        (["season=2003..2015", "grade>=5"], (2003, 2016)),
    ],
)
def test_only_a_filter_on_time_narrows_the_period(read, where, years):
    domain = coxbo.Domain.around(read(ROWS, where))
    assert [domain.extent[end][:10] for end in ("start", "end")] == [f"{y}-01-01" for y in years]
    assert domain.warnings == ()


def test_the_end_that_is_not_given_is_still_the_files():
    domain = coxbo.Domain.around(afterwards(ROWS, ["grade>=5"]), start="2002-01-01")
    assert domain.extent["end"].startswith("2020-01-01")
