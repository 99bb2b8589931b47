"""What a user chooses about a search."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from acquisitions.own import OWN, OwnRule, Scoring
from acquisitions.registry import PARAMETERS, RULES
from acquisitions.rule import Rule
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from surrogate.model.model import Model, as_model
from surrogate.parameters import Parameter
from surrogate.registry import check_options


class Validated(BaseModel):
    """A frozen record that checks its values, and that a run file holds as JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @classmethod
    def checked(cls, **values: Any) -> Self:
        try:
            return cls(**values)
        except ValidationError as error:
            first = error.errors()[0]
            demand = first["msg"].removeprefix("Input ").lower()
            raise InputError(f"{first['loc'][0]} {demand}, but is {first['input']!r}.") from None


def _annotation(parameter: Parameter) -> Any:
    ends = ("gt", "lt") if parameter.exclusive else ("ge", "le")
    limits: dict[str, Any] = dict(zip(ends, (parameter.low, parameter.high), strict=True))
    kind: Any = parameter.kind
    checked = Annotated[kind, Field(**limits)]
    return checked | None if parameter.default is None else checked


_DECLARED: dict[str, Any] = {n: (_annotation(each), each.default) for n, each in PARAMETERS.items()}
if TYPE_CHECKING:
    _RuleParameters = Validated
else:
    _RuleParameters = create_model("_RuleParameters", __base__=Validated, **_DECLARED)


class Strategy(_RuleParameters):
    """How the next region is chosen, with a field for each rule parameter. It can be steered.

    Attributes:
        function: That of a user's own rule. It is never saved.
        propose_from: No region that starts before this time is proposed.
        per_window: Time only moves forward, with this many regions in each window.
        budget: No region is proposed that would take the cost of all the steps above this.
    """

    acquisition: str = "ucb"
    function: Scoring | None = Field(default=None, exclude=True)
    propose_from: float | None = None
    per_window: int | None = Field(default=None, ge=1)
    budget: float | None = Field(default=None, ge=0)

    @property
    def parameters(self) -> dict[str, Any]:
        """Those of all the rules, with rates in the domain's real units."""
        return {name: getattr(self, name) for name in PARAMETERS}

    def without_rates(self) -> "Strategy":
        """For another domain, in whose units they would mean something else."""
        rates = {name: each.default for name, each in PARAMETERS.items() if each.is_rate}
        return self.model_copy(update=rates)

    def rule(self, domain: Domain) -> Rule:
        if self.acquisition not in (*RULES, OWN):
            raise InputError(
                f"There is no acquisition {self.acquisition!r}. Choose from: {', '.join(RULES)}."
            )
        if RULES[self.acquisition].needs_time and domain.period is None:
            raise InputError(
                f"{self.acquisition} needs a time axis, and this study has only space. Use data "
                "with times, or another acquisition."
            )
        if self.per_window and (domain.period is None or domain.period.window > 1):
            raise InputError(
                "A number of regions for each window needs windows that lie end to end. Use data "
                "with times and no stride, or leave it out."
            )
        if self.acquisition == OWN:
            return OwnRule(function=self.function)
        rule, values = RULES[self.acquisition], {}
        for name, parameter in rule.parameters().items():
            value = getattr(self, name)
            values[name] = value * domain.scaling.volume if value and parameter.is_rate else value
        return rule(**values)


class Costs(Validated):
    """What a look costs: a figure for each tract, or else the region's size."""

    title: str = "size"
    by_tract: tuple[Annotated[float, Field(ge=0)], ...] | None = None


class Settings(Validated):
    """What stays fixed for a whole run.

    Attributes:
        initial: How many regions are revealed before the rule takes over. None if not stated.
        named: The keys of those regions, where the user named them.
        terms: Those of the user's own model, if there is one.
    """

    surrogate: str = "laplace"
    options: dict[str, str | bool | int | float | None] = {}
    seed: int = Field(default=0, ge=0)
    initial: int | None = Field(default=None, ge=0)
    named: tuple[tuple[int, int, int], ...] = ()
    terms: tuple[dict[str, Any], ...] | None = None
    costs: Costs | None = None

    @property
    def fit_options(self) -> dict[str, object]:
        return {**self.options} | (
            {} if self.terms is None else {"model": Model.from_json(self.terms)}
        )

    def with_model(self, model: object) -> Self:
        terms = None if model is None else tuple(as_model(model).to_json())
        return self.model_copy(update={"terms": terms})

    def check_surrogate(self) -> None:
        try:
            check_options(self.surrogate, self.fit_options)
        except ValueError as error:
            raise InputError(str(error)) from None
