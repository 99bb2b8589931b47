"""The settings that a run is started with. A change starts another run, and keeps this one."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from coxbo.domain.defaults import AXES
from coxbo.domain.domain import Domain
from coxbo.domain.period import Period
from coxbo.study.choosing.costs import checked_costs
from coxbo.study.run import Run
from coxbo.study.settings import Settings, Strategy
from coxbo.study.study import Study
from coxbo.ui.panels.limits import (
    COST_HELP,
    budget_input,
    cost_options,
    cost_title,
    per_window_input,
)
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain, time_as_typed
from coxbo.ui.widgets import bound, parameter_widget
from surrogate.registry import SURROGATES

_AXES_TITLES = {"time": "Time only", "space": "Space only", "space-time": "Space and time"}
_FIXED = "A run file keeps its regions. To change them, load the events again."


def surrogates_for(study: Study) -> list[str]:
    return [name for name, each in SURROGATES.items() if each.with_history or not study.history]


class SetupPanel:
    def __init__(self, workspace: Workspace) -> None:
        assert workspace.open_run is not None and workspace.run_spec is not None
        self._workspace, self._run_spec = workspace, workspace.run_spec
        self._domain: Domain = workspace.open_run.run.study.domain
        self._dataset = workspace.open_run.run_spec.dataset()
        self._fixed = self._dataset is None
        self._initial = workspace.open_run.run.study.initial
        self._surrogates = surrogates_for(workspace.open_run.run.study)

    def region_size(self) -> None:
        partition, period = self._domain.partition, self._domain.period
        tiles = partition if partition and not partition.names else None
        columns = iter(st.columns(max(bool(tiles) + bool(period), 1), gap="small"))
        if tiles:
            with next(columns):
                self._size("tile", "Tile, km" if tiles.plane.geographic else "Tile", tiles.size)
        if period:
            with next(columns):
                self._size("window", f"Window, {_units(period)}", period.window_length)

    def history(self) -> None:
        run_spec, source = self._run_spec, self._run_spec.source
        stored = isinstance(source, Run) and source.study.history
        if self._domain.period is None or (self._fixed and not stored):
            return

        def change(known: bool) -> None:
            self._workspace.start(replace(run_spec, history=known), "with history" * known)

        hint = (
            "The search starts from the events before its period. Unless you set a start under "
            "Axes and period, it takes the last year, or the second half of a short record."
        )
        surrogate = SURROGATES.get(run_spec.settings.surrogate)
        if unable := not (run_spec.history or (surrogate and surrogate.with_history)):
            hint = f"It needs {SURROGATES['laplace'].title}. Choose that under Model, on Explore."
        bound(
            self._workspace,
            st.toggle,
            "Earlier events are known",
            run_spec.history,
            change,
            help=hint,
            disabled=unable,
        )

    def limits(self) -> None:
        def pace(count: int | None) -> None:
            strategy = Strategy.checked(
                **self._run_spec.strategy.model_dump() | {"per_window": count}
            )
            origin = f"{count} a window" if count else "any order"
            self._workspace.start(replace(self._run_spec, strategy=strategy), origin)

        def price(title: str) -> None:
            costs = offered[title]
            origin = f"cost: {title.lower()}"
            self._set_settings(origin, costs=checked_costs(self._domain, costs))

        if self._domain.period:
            per_window_input(self._workspace, self._run_spec.strategy.per_window, pace)
        partition, now = self._domain.partition, self._run_spec.settings.costs
        offered = cost_options(partition.columns if partition else ())
        chosen = cost_title(now)
        offered.setdefault(chosen, now)
        looks = {"options": list(offered), "filter_mode": None, "help": COST_HELP}
        bound(self._workspace, st.selectbox, "A region costs", chosen, price, **looks)
        budget_input(self._workspace)

    def extent(self) -> None:
        if self._dataset is None:
            st.caption(_FIXED)
            return
        events, period = self._dataset.events, self._domain.period
        if events.x is not None and events.t is not None:
            menu = {"options": AXES, "format_func": _AXES_TITLES.get, "filter_mode": None}
            bound(
                self._workspace,
                st.selectbox,
                "Search in",
                self._domain.axes,
                self._set_axes,
                **menu,
            )
        if period is None:
            if events.t is None:
                st.caption("These events have no times, so the search is in space only.")
            return
        for name, label, time in (("start", "From", period.start), ("end", "Before", period.end)):
            shown = time_as_typed(period.clock, time)
            bound(self._workspace, st.text_input, label, shown, partial(self._set_domain, name))
        stride = self._run_spec.domain.get("stride")
        hint = "Makes the windows slide by this much, instead of lying end to end."
        self._size("stride", f"Stride, {_units(period)}", stride, placeholder="None", help=hint)

    def model(self) -> None:
        workspace, settings = self._workspace, self._run_spec.settings
        bound(
            workspace,
            st.selectbox,
            "Surrogate",
            settings.surrogate,
            lambda name: self._set_settings(SURROGATES[name].title, surrogate=name, options={}),
            options=list(dict.fromkeys([*self._surrogates, settings.surrogate])),
            format_func=lambda name: SURROGATES[name].title if name in SURROGATES else name,
            filter_mode=None,
        )
        if len(self._surrogates) < len(SURROGATES):
            st.caption("The others cannot start from a history.")
        known = SURROGATES[settings.surrogate].options if settings.surrogate in SURROGATES else {}
        for name, parameter in known.items():
            value = settings.options.get(name, parameter.default)
            parameter_widget(workspace, parameter, value, partial(self._set_option, name))

    def beginning(self) -> None:
        workspace, run_spec, settings = self._workspace, self._run_spec, self._run_spec.settings
        bound(
            workspace,
            st.number_input,
            "Seed",
            settings.seed,
            lambda seed: self._set_settings(f"seed {seed}", seed=seed),
            min_value=0,
            help="The same seed gives the same run.",
        )
        bound(
            workspace,
            st.number_input,
            "Initial regions, at random",
            self._initial,
            lambda count: self._set_settings(f"{count} initial", initial=count, named=()),
            min_value=0,
            disabled=bool(run_spec.named.strip()),
        )
        bound(
            workspace,
            st.text_area,
            "Or name them, one to a line",
            run_spec.named,
            lambda text: workspace.start(replace(run_spec, named=text), "named start" * bool(text)),
            placeholder=", ".join(self._domain.region_form),
        )

    def _size(self, name: str, label: str, value: float | None, **more: Any) -> None:
        value = self._run_spec.domain.get(name) or value
        options = {"value": None, "format": "%g", "disabled": self._fixed, "key": name}
        step = float(f"{(value or 10) / 10:.1g}")
        change = partial(self._set_domain, name)
        bound(self._workspace, st.number_input, label, value, change, step=step, **options, **more)

    def _set_domain(self, name: str, value: float | str | None) -> None:
        self._workspace.start(*self._run_spec.with_extent(name, value, self._domain.period))

    def _set_axes(self, axes: str) -> None:
        kept = {name: self._run_spec.domain.get(name) for name in ("start", "end")}
        strategy = self._run_spec.strategy.without_rates()
        strategy = strategy.model_copy(update={"per_window": None, "budget": None})
        run_spec = self._run_spec.with_regions(
            self._run_spec.regions, inherited=self._run_spec.inherited
        )
        history = run_spec.history and "time" in axes
        run_spec = replace(
            run_spec, domain=kept | {"axes": axes}, strategy=strategy, history=history
        )
        self._workspace.start(run_spec, _AXES_TITLES[axes].lower())

    def _set_option(self, name: str, value: str | float) -> None:
        origin = value if isinstance(value, str) else f"{name} {value}"
        self._set_settings(origin, options={**self._run_spec.settings.options, name: value})

    def _set_settings(self, origin: str, **changes: Any) -> None:
        settings = Settings.checked(**dict(self._run_spec.settings) | changes)
        self._workspace.start(replace(self._run_spec, settings=settings), origin)


def _units(period: Period) -> str:
    return plain(f"{period.clock.unit}s".removeprefix("time "))
