"""Forecasts from past origins, set against the rates that were then observed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from lib.errors import InputError, check_number
from lib.steps import remembered
from lib.studies.participation.covariates import Covariates
from lib.studies.participation.model import METHODS, NO_CHANGE, ParticipationModel
from lib.studies.participation.record import FEWEST_YEARS, Participation


def backtest(
    model: ParticipationModel,
    records: Sequence[Participation],
    horizon: int = 10,
    rounds: int = 2,
    *,
    methods: Sequence[str] = METHODS,
    workers: int = 1,
) -> pd.DataFrame:
    """A row for each forecast by the `methods` and by no change, beside the `observed` rate.

    The origins in each of the `records` lie `horizon` years apart, back from its end: `rounds` of
    them, or as many as have enough years before them. At each, all is fitted afresh to what was
    then known. So the `model`'s steady states and reforms are set aside, since they may have been
    chosen with hindsight.

    Ages are those that were published. A group's forecast and bounds are the means of its ages',
    and its `width` is their number. The columns are `series`, `origin`, `horizon`, `method`, `sex`,
    `age`, `year` and `width`, and the shares `rate`, `lower90`, `upper90` and `observed`. `workers`
    is the number of processes.

    >>> from lib.studies.participation import Participation, ParticipationModel, load_participation
    >>> men = Participation("Men", load_participation("sample").observed[:, 1:, 40:45])
    >>> rows = backtest(ParticipationModel(components=1), [men], 1, rounds=1, methods=["DCM"])
    >>> rows[["method", "origin", "year"]].drop_duplicates().values.tolist()
    [['DCM', 2020, 2021], ['No change', 2020, 2021]]
    """
    check_number("horizon", horizon, 1, whole=True)
    check_number("rounds", rounds, 1, whole=True)
    check_number("workers", workers, 1, whole=True)
    blind = replace(model, covariates=Covariates(use=model.covariates.use))
    methods = list(dict.fromkeys([*np.atleast_1d(methods).tolist(), NO_CHANGE]))
    trials = [
        delayed(_trial)(blind, record.select_sex(sex), origin, horizon, methods)
        for record in records
        for origin in _origins(record, horizon)[-rounds:]
        for sex in record.observed.sex.values.tolist()
    ]
    if not trials:
        raise InputError(
            f"A backtest over {horizon} years needs a record of {FEWEST_YEARS + horizon} years."
        )
    return pd.concat(Parallel(workers)(trials), ignore_index=True)


def score(trials: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Each method's record in the `trials` of a `backtest`, overall or `by` some of its columns.

    `error` is the mean absolute error in percentage points, `relative` is that over the error of
    no change, and `coverage` is the share of observations within the 90% interval. A group
    counts once for each of its ages, so that a series by single age does not outweigh the others.

    >>> trials = pd.DataFrame({"method": ["FDMc", "No change"], "rate": [0.51, 0.54], "width": 1})
    >>> score(trials.assign(observed=0.5, lower90=0.45, upper90=0.6)).loc["FDMc"].round(2).to_dict()
    {'error': 1.0, 'relative': 0.25, 'coverage': 1.0}
    """
    keys = np.atleast_1d(by).tolist()
    trials = trials.iloc[np.repeat(np.arange(len(trials)), trials["width"])]
    inside = trials["observed"].between(trials["lower90"], trials["upper90"])
    rows = trials.assign(
        error=100 * (trials["rate"] - trials["observed"]).abs(),
        coverage=inside.astype(float).where(trials["lower90"].notna()),
    )
    table = rows.groupby([*keys, "method"], sort=False)[["error", "coverage"]].mean()
    benchmark = table["error"].where(table.index.get_level_values("method") == NO_CHANGE)
    benchmark = benchmark.groupby(keys).transform("max") if keys else benchmark.max()
    return table.assign(relative=table["error"] / benchmark)[["error", "relative", "coverage"]]


def _origins(record: Participation, horizon: int) -> list[int]:
    complete = record.observed.notnull().all(["sex", "age"]).to_series()
    spaced = complete.iloc[FEWEST_YEARS - 1 :].iloc[::-horizon].iloc[1:]
    return sorted(spaced.index[spaced])


@remembered
def _trial(
    model: ParticipationModel, record: Participation, origin: int, horizon: int, methods: list[str]
) -> pd.DataFrame:
    single = model.fit(record.until(origin)).compare(horizon, methods)
    published = record.observed.age.values
    single["age"] = published[np.searchsorted(published, single["age"], "right") - 1]
    groups = single.groupby(["method", "sex", "age", "year"], sort=False)
    rows = groups.mean().assign(width=groups.size()).reset_index()
    rows = rows.merge(record.observed.to_series().dropna().reset_index(name="observed"))
    name = f"{record.name}{'' if record.split else ', single ages'}"
    labels = pd.DataFrame({"series": name, "origin": origin, "horizon": rows["year"] - origin})
    return labels.join(rows)
