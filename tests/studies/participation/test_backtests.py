from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lib import InputError
from lib.studies.participation import Covariates, ParticipationModel, backtest, score
from lib.studies.participation.sample import make_participation

QUICK = ParticipationModel(components=1, covariates=Covariates(use="education, unemployment, ramp"))


@pytest.fixture(scope="module")
def grouped(participation):
    observed = participation.observed.sel(year=slice(1985, 2007), sex=["male"], age=slice(45, None))
    return replace(participation, observed=observed.coarsen(age=5, coord_func="min").mean())


@pytest.fixture(scope="module")
def trials(grouped):
    return backtest(QUICK, [grouped], horizon=4, rounds=5)


def test_origins_go_back_as_far_as_the_years_allow_and_groups_are_scored(grouped, trials):
    assert trials["origin"].unique().tolist() == [1999, 2003]
    row = trials.set_index(["method", "year", "age"]).loc["No change", 2006, 55]
    published = grouped.observed.sel(age=55, year=[2003, 2006]).squeeze()
    assert_allclose(row[["rate", "observed", "horizon"]].astype(float), [*published.values, 3])


def test_nothing_after_the_origin_reaches_a_forecast(grouped, trials):
    def halved(values):
        return values.where(values.year <= 2003, values / 2)

    changed = replace(
        grouped,
        observed=halved(grouped.observed),
        unemployment=halved(grouped.unemployment),
        schooling=halved(grouped.schooling),
        steady_unemployment=20,
        reform=(1994, 2030),
    )
    hindsight = replace(QUICK, covariates=replace(QUICK.covariates, further_reform=4))
    again = backtest(hindsight, [changed], horizon=4, rounds=1, workers=2)
    before, columns = trials.query("origin == 2003"), ["rate", "lower90", "upper90"]
    assert_allclose(again[columns], before[columns], atol=1e-6)
    assert_allclose(again["observed"], before["observed"] / 2)


def test_scores_by_hand():
    rows = pd.DataFrame(
        {
            "method": ["DCM", "DCM", "No change", "No change"],
            "age": [20, 30, 20, 30],
            "rate": [0.51, 0.47, 0.52, 0.56],
            "lower90": [np.nan, np.nan, 0.45, 0.55],
            "upper90": [np.nan, np.nan, 0.6, 0.6],
            "observed": 0.5,
            "width": [1, 3, 1, 3],
        }
    )
    assert_allclose(score(rows), [[2.5, 0.5, np.nan], [5, 1, 0.25]])
    assert_allclose(
        score(rows, by="age").loc[[(20, "DCM"), (30, "No change")]], [[1, 0.5, np.nan], [6, 1, 0]]
    )


def test_a_record_that_is_too_short(grouped):
    with pytest.raises(InputError, match="needs a record of 25 years"):
        backtest(QUICK, [grouped])


def test_on_the_sample_fdmc_beats_no_change_and_its_intervals_hold():
    model = ParticipationModel(covariates=Covariates(use="education, unemployment, ramp, step"))
    records = [
        make_participation(seed).record.select_sex(("female", "male")[seed % 2])
        for seed in range(12)
    ]
    trials = backtest(model, records, rounds=1, methods="FDMc")
    found = score(trials.query("horizon == 10")).loc["FDMc"]
    assert found["relative"] < 0.8
    assert 0.8 <= found["coverage"] <= 0.97
