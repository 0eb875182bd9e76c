from lib.studies.workforce.sample import make_workforce


def test_the_accounts_balance_and_the_record_is_the_truth():
    sample = make_workforce()
    truth = sample.truth
    left = truth.working - truth.deaths - truth.retirements + truth.graduates + truth.migrants
    following = truth.working.shift(year=-1, age=-1).dropna("year", how="all")
    assert (left == following).sel(age=slice(99)).all()
    assert truth.working.min() == 0
    assert (sample.record.working == truth.working).all()
    assert (sample.record.graduates == truth.graduates.sum("age")).all()
