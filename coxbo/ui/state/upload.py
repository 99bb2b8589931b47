"""What the upload panel keeps between runs, so that a click does not read the file again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from coxbo.reading.columns import Columns, choose_columns
from coxbo.reading.sheets import open_table
from coxbo.reading.table import Table

_Result = TypeVar("_Result")
_KEY = "upload_state"


@dataclass
class Upload:
    """One uploaded file, and the columns that were found in it."""

    file_id: str
    table: Table
    found: Columns
    asks_date_order: bool = False
    _results: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def key(self, widget: str) -> str:
        """A widget's key, new for each file so that no choice carries over to the next."""
        return f"upload {self.file_id} {widget}"

    def remember(self, name: str, inputs: object, compute: Callable[[], _Result]) -> _Result:
        if name not in self._results or self._results[name][0] != inputs:
            with st.spinner("Reading…"):
                self._results[name] = (inputs, compute())
        return cast(_Result, self._results[name][1])


def current_upload(file: UploadedFile) -> Upload:
    upload: Upload | None = st.session_state.get(_KEY)
    if upload is None or upload.file_id != file.file_id:
        with st.spinner("Opening the file…"):
            table = open_table(file)
            upload = st.session_state[_KEY] = Upload(file.file_id, table, choose_columns(table))
    return upload


def forget_upload() -> None:
    st.session_state.pop(_KEY, None)
