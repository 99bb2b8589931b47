"""What the upload panel keeps between runs, so that a click does not read the file again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from coxbo.reading.columns import Columns, choose_columns
from coxbo.reading.formats.detect import open_contents
from coxbo.reading.formats.layers import Layer
from coxbo.reading.sheets import choose_table
from coxbo.reading.table import Table

_Result = TypeVar("_Result")
_FILE_KEY, _KEY = "upload_contents", "upload_state"


@dataclass
class Upload:
    """One table of an uploaded file, and the columns that were found in it."""

    identity: str
    table: Table
    found: Columns
    asks_date_order: bool = False
    _results: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def key(self, widget: str) -> str:
        """A widget's key, new for each table so that no choice carries over to the next."""
        return f"upload {self.identity} {widget}"

    def remember(self, name: str, inputs: object, compute: Callable[[], _Result]) -> _Result:
        if name not in self._results or self._results[name][0] != inputs:
            with st.spinner("Reading…"):
                self._results[name] = (inputs, compute())
        return cast(_Result, self._results[name][1])


def contents_of(file: UploadedFile) -> list[Table | Layer]:
    """The file's sheets, layers and tables."""
    if st.session_state.get(_FILE_KEY, [None])[0] != file.file_id:
        with st.spinner("Opening the file…"):
            st.session_state[_FILE_KEY] = file.file_id, open_contents(file)
    return cast(list[Table | Layer], st.session_state[_FILE_KEY][1])


def current_upload(file: UploadedFile, sheet: str | None) -> Upload:
    upload: Upload | None = st.session_state.get(_KEY)
    identity = f"{file.file_id} {sheet}"
    if upload is None or upload.identity != identity:
        with st.spinner("Opening the file…"):
            table = choose_table(contents_of(file), sheet)
            upload = st.session_state[_KEY] = Upload(identity, table, choose_columns(table))
    return upload


def forget_upload() -> None:
    st.session_state.pop(_FILE_KEY, None)
    st.session_state.pop(_KEY, None)
