from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import lib
from lib.studies.shelf_life.accounts import Accounts, load_accounts


def unexplained(accounts):
    flows, total = accounts.flows, accounts.population.sum(["sex", "age"])
    change = total.diff("year", label="lower")
    return (change - flows.births + flows.deaths - flows.net_migration) / total


def test_the_accounts_of_calendar_years_balance(sample):
    assert_allclose(unexplained(Accounts.from_country(sample.country)), 0, atol=1e-4)


def test_flows_that_stop_short_of_the_last_population_are_refused(sample):
    accounts = Accounts.from_country(sample.country)
    with pytest.raises(lib.InputError, match="flows covers 1921–2019"):
        replace(accounts, flows=accounts.flows.isel(year=slice(-1)))


@pytest.mark.real_data
def test_australias_flows_lie_between_the_right_mid_year_populations():
    accounts = load_accounts("australia")
    assert accounts.mid_year
    assert accounts.population.sel(year=2021).sum() == pytest.approx(25.69e6, abs=1e4)
    assert accounts.flows.net_migration.idxmin() == 2020  # the closed border of 2020–21
    assert abs(unexplained(accounts)).max() < 0.002  # what each census corrects
    net = (accounts.moves.arrivals - accounts.moves.departures).sum(["sex", "age"])
    assert abs(net - accounts.flows.net_migration).median() < 2000
