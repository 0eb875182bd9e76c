import pytest

from lib.data.spreadsheets import labels
from lib.data.spreadsheets.labels import parse_date
from lib.demography.age_labels import parse_ages

AGES = {
    "0": [
        "under 1",
        "Under one year",
        "<1",
        "unter 1 Jahr",
        "Moins d'un an",
        "Menores de 1 año",
        "Y_LT1",
        "000 0 years",
        0.0,
    ],
    "7": ["7", "Age 7", "7 ans", "7-Jährige", "7 años", "Y7", "age_7", "7 [note 2]", "Aged 7"],
    "5–9": [
        "5-9",
        "05–09",
        "5 to 9 years",
        "De 5 a 9 años",
        "5 à 9 ans",
        "5 bis unter 10 Jahre",
        "Y5T9",
        "Y5-9",
    ],
    "0–14": ["under 15", "14 and under", "14-", "moins de 15 ans", "<=14"],
    "90+": [
        "90+",
        "90 and over",
        "90 years or older",
        "90 ans ou plus",
        "90 y más años",
        "90 Jahre und älter",
        ">=90",
        "Y_GE90",
        "90-",
    ],
    "None": ["Total", "2019", "9-5", "1.5", "Median age", "", "-3"],
}


@pytest.mark.parametrize(("meaning", "written"), AGES.items())
def test_ages(meaning, written):
    assert {label: str(parse_ages(label)) for label in written} == dict.fromkeys(written, meaning)


@pytest.mark.parametrize(
    ("label", "day"),
    [
        ("2019-12-31", (12, 31)),
        ("12/31/2019", (12, 31)),
        ("31 décembre 2019", (12, 31)),
        ("31. Dezember 2019", (12, 31)),
        ("1 de enero de 2019", (1, 1)),
        ("July 1, 2019", (7, 1)),
        ("30-Jun-2019", (6, 30)),
        ("Mid-2019", (7, 1)),
        ("2019*", None),
    ],
)
def test_dates(label, day):
    assert parse_date(label) == (2019, day)


def test_a_text_that_names_both_sexes_names_neither():
    found = [
        labels.sex_within(text)[0]
        for text in ("Females", "UK male pop", "Men and women", "Permanent")
    ]
    assert found == ["female", "male", None, None]
