"""Imported once by the process that seats are forked from, so that they share what it loads."""

import gc

import streamlit.web.cli  # noqa: F401

import coxbo.ui.main  # noqa: F401
from coxbo.study.settings import Settings
from surrogate.registry import SURROGATES

_ = SURROGATES[Settings().surrogate].fit
# A collection writes to every object that it visits, and each seat would then need its own copy.
gc.freeze()
