import io
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from coxbo.events import Events
from coxbo.reading import read_events


@pytest.fixture
def read() -> Callable[..., Events]:
    """Reads lines of text as a file."""

    def read_lines(*lines: str, **options: object) -> Events:
        return read_events(io.BytesIO("\n".join(lines).encode()), **options)

    return read_lines


@pytest.fixture
def times() -> Callable[[Events], list[str]]:
    """The events' times as text, to the second."""

    def as_text(events: Events) -> list[str]:
        assert events.dated
        moments = np.round(events.t * 86_400).astype("datetime64[s]")
        return [str(moment).replace("T", " ") for moment in moments]

    return as_text


@pytest.fixture
def clean() -> pd.DataFrame:
    """Forty events around Zürich."""
    rng = np.random.default_rng(1)
    minutes = pd.to_timedelta(np.sort(rng.integers(0, 500_000, 40)), unit="min")
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2022-01-01") + minutes,
            "kind": rng.choice(["Diebstahl", "Körperverletzung", "Raub"], 40),
            "longitude": rng.uniform(8.4, 8.6, 40).round(5),
            "latitude": rng.uniform(47.3, 47.4, 40).round(5),
        }
    )


@pytest.fixture
def same() -> Callable[[Events, pd.DataFrame], None]:
    """Asserts that events are exactly a frame's rows."""

    def check(events: Events, frame: pd.DataFrame) -> None:
        assert events.geographic and events.dated and events.precision == "exact"
        np.testing.assert_allclose(events.x, frame["longitude"], rtol=0, atol=1e-7)
        np.testing.assert_allclose(events.y, frame["latitude"], rtol=0, atol=1e-7)
        days = (frame["time"] - pd.Timestamp(0)) / pd.Timedelta(days=1)
        np.testing.assert_allclose(events.t, days, rtol=0, atol=1e-8)

    return check


@pytest.fixture
def zipped() -> Callable[..., io.BytesIO]:
    """An archive of names with their contents, or of the files in a folder."""

    def archive(files: dict | Path) -> io.BytesIO:
        if isinstance(files, Path):
            files = {each.name: each.read_bytes() for each in sorted(files.iterdir())}
        with zipfile.ZipFile(content := io.BytesIO(), "w") as opened:
            for name, data in files.items():
                opened.writestr(name, data)
        return content

    return archive
