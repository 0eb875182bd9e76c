import pytest

import lib
from lib.studies.workforce import choose_disciplines
from lib.studies.workforce.record import industry_weights


def test_disciplines_by_group_or_by_part_of_a_name(workforce):
    assert choose_disciplines(workforce, "all") == workforce.disciplines
    assert choose_disciplines(workforce) == workforce.disciplines[:-1]
    for text in ("echo, BEE", "Echo Sounding; beekeeping; echo;"):
        assert choose_disciplines(workforce, text) == ["Echo Sounding", "Beekeeping"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("clockwerk", "Did you mean 'Clockwork'"),
        ("ing", "could be any of: Almanac Making, Beekeeping, Echo Sounding"),
        (",", "Unknown discipline ','"),
    ],
)
def test_an_unclear_discipline_is_refused(workforce, text, message):
    with pytest.raises(lib.InputError, match=message):
        choose_disciplines(workforce, text)


def test_a_page_of_nobody_is_refused(made_up):
    with pytest.raises(lib.InputError, match="'pottery', where the last census found nobody"):
        choose_disciplines(made_up(0, graduates=(10.0, 0.0)), "pottery")


@pytest.mark.parametrize(
    "given", ["mining 3, health 1", "Mining: 75%; Health care = 25 %", {"min": 0.3, "health": 0.1}]
)
def test_weights_are_scaled_to_one(workforce, given):
    weights = industry_weights(workforce, given).to_series().to_dict()
    assert weights == pytest.approx({"Mining": 0.75, "Health care": 0.25})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mining 1,5", "names with weights"),
        ("mining 1, health", "names with weights"),
        ("mining -1", "Mining in industries must be at least 0"),
        ("mining 0", "above zero"),
        ("mining 1, MINING 2", "Mining twice"),
        ("minning", "Did you mean 'Mining'"),
    ],
)
def test_bad_weights_are_refused(workforce, text, message):
    with pytest.raises(lib.InputError, match=message):
        industry_weights(workforce, text)
