"""Scales on which curves are modelled."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from lib.demography.arrays import Floats
from lib.errors import InputError, check_number


class Transform(ABC):
    """An increasing function, which therefore carries quantiles over to quantiles."""

    @abstractmethod
    def forward(self, values: Floats) -> Floats:
        """Take `values` from the data's units to the model's scale."""

    @abstractmethod
    def inverse(self, values: Floats) -> Floats:
        """Take `values` from the model's scale to the data's units."""

    @abstractmethod
    def slope(self, values: Floats) -> Floats:
        """The derivative of `forward` at `values`. Its square carries a variance to that scale."""


@dataclass(frozen=True)
class Identity(Transform):
    """No transform, for quantities that can be negative.

    >>> Identity().forward(np.array([-2.0, 3.0]))
    array([-2.,  3.])
    """

    def forward(self, values: Floats) -> Floats:
        return values

    def inverse(self, values: Floats) -> Floats:
        return values

    def slope(self, values: Floats) -> Floats:
        return np.ones_like(values)


@dataclass(frozen=True)
class BoxCox(Transform):
    """(y ** p - 1) / p, for a `parameter` p from 0 to 1. At 0 it is the logarithm.

    >>> BoxCox(0.5).forward(np.array([1.0, 4.0]))
    array([0., 2.])
    """

    parameter: float = 0.0

    def __post_init__(self) -> None:
        check_number("The Box-Cox parameter", self.parameter, 0, 1)

    def forward(self, values: Floats) -> Floats:
        if np.any(values < 0):
            raise InputError("The Box-Cox transform needs values of zero or more; use Identity().")
        if self.parameter == 0:
            with np.errstate(divide="ignore"):
                return np.log(values)
        return (values**self.parameter - 1) / self.parameter

    def inverse(self, values: Floats) -> Floats:
        if self.parameter == 0:
            return np.exp(values)
        # A forecast can fall below the image of zero, where the only sensible rate is zero.
        return np.maximum(1 + self.parameter * values, 0) ** (1 / self.parameter)

    def slope(self, values: Floats) -> Floats:
        return values ** (self.parameter - 1.0)


@dataclass(frozen=True)
class Logit(Transform):
    """log(y / (1 - y)), for shares. Their forecasts then stay between 0 and 1.

    >>> Logit().inverse(np.log([1, 3]))  # odds of 1 and of 3
    array([0.5 , 0.75])
    """

    def forward(self, values: Floats) -> Floats:
        if np.any((values < 0) | (values > 1)):
            raise InputError("The logit needs shares from 0 to 1. Divide percentages by 100.")
        return logit(values)

    def inverse(self, values: Floats) -> Floats:
        return expit(values)

    def slope(self, values: Floats) -> Floats:
        return 1 / (values * (1 - values))


@dataclass(frozen=True)
class Scaled(Transform):
    """Another transform, of the values counted in a larger `unit`."""

    inner: Transform
    unit: float

    def forward(self, values: Floats) -> Floats:
        return self.inner.forward(values / self.unit)

    def inverse(self, values: Floats) -> Floats:
        return self.unit * self.inner.inverse(values)

    def slope(self, values: Floats) -> Floats:
        return self.inner.slope(values / self.unit) / self.unit


@dataclass(frozen=True)
class BestBoxCox:
    """Box-Cox with the parameter that best forecasts the last `holdout` years from the rest.

    The parameter is one of the `candidates`. The error is the root mean square in the data's own
    units, so that scales can be compared.

    >>> import xarray as xr
    >>> from lib.models import FunctionalModel, RandomWalk
    >>> squares = xr.DataArray(np.arange(1, 9)[:, None] ** 2, dims=["year", "age"])
    >>> model = FunctionalModel(transform=BestBoxCox((0, 0.5, 1), holdout=2), scores=RandomWalk())
    >>> model.fit(squares).transform
    BoxCox(parameter=0.5)
    """

    candidates: tuple[float, ...] = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
    holdout: int = 10

    def __post_init__(self) -> None:
        object.__setattr__(self, "candidates", tuple(np.atleast_1d(self.candidates).tolist()))
        check_number("The number of candidates", len(self.candidates), 1)
        check_number("holdout", self.holdout, 1, whole=True)
        for parameter in self.candidates:
            BoxCox(parameter)
