"""Curves over time: transforms, smoothers, score models, and the models built from them."""

from lib.models.ediev import Ediev
from lib.models.functional import CoherentModel, FunctionalModel
from lib.models.global_arima import GlobalArima
from lib.models.lee_carter import LeeCarter
from lib.models.scores.arima import Arfima, Arima, RandomWalk
from lib.models.scores.ets import Ets
from lib.models.scores.no_change import NoChange
from lib.models.scores.regression import DynamicRegression
from lib.models.scores.structural import Structural
from lib.models.smile import Smile
from lib.models.smoothers import ConcaveSpline, LocalQuadratic, LogitSpline, MonotoneSpline
from lib.models.transforms import BestBoxCox, BoxCox, Identity, Logit

__all__ = [
    "Arfima",
    "Arima",
    "BestBoxCox",
    "BoxCox",
    "CoherentModel",
    "ConcaveSpline",
    "DynamicRegression",
    "Ediev",
    "Ets",
    "FunctionalModel",
    "GlobalArima",
    "Identity",
    "LeeCarter",
    "LocalQuadratic",
    "Logit",
    "LogitSpline",
    "MonotoneSpline",
    "NoChange",
    "RandomWalk",
    "Smile",
    "Structural",
]
