"""The questions. Each gets its command, its library function and its page from here."""

from coxbo.questions.compare.question import CompareQuestion
from coxbo.questions.forecast.question import BacktestQuestion, ForecastQuestion
from coxbo.questions.overview.question import OverviewQuestion
from coxbo.questions.question import Question

QUESTIONS: list[type[Question]] = [
    OverviewQuestion,
    ForecastQuestion,
    BacktestQuestion,
    CompareQuestion,
]
