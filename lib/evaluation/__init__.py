"""Forecasts against what happened: rolling-origin backtests, and scores.

`AGE_GROUPS` are the groups measured by default: "total", "0-14", "15-64" and "65+". `RATES` are
three more to ask for: each sex's life expectancy, and total fertility.
"""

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
