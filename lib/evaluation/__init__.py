"""Forecasts against what happened: rolling-origin backtests, and scores."""

from lib.evaluation.backtests import AGE_GROUPS, RATES, backtest, compare, measure, usual_origins
from lib.evaluation.scores import crps, interval_score, score

__all__ = [
    "AGE_GROUPS",
    "RATES",
    "backtest",
    "compare",
    "crps",
    "interval_score",
    "measure",
    "score",
    "usual_origins",
]
