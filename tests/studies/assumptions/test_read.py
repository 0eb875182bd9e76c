import pandas as pd
import pytest

import lib
from lib.studies import assumptions

VARIANTS = "variant,measure,year,value\nLow,total fertility,2030,1.3\n"
PROFILES = "profile,sex,first age,last age,weight\nCare,female,80,,2\n"


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return tmp_path / "mine.csv"

    return write


def test_the_central_variant_comes_first_and_lends_what_the_others_lack(written):
    rows = 'Central,Net migration,2026,"60,000"\ncentral,total_fertility,2030,1.6'
    rows += "\nShut,closed border,,"
    found = assumptions.as_scenarios(assumptions.read_variants(written(VARIANTS + rows), 2024))
    assert list(found.items()) == [
        ("Central", lib.Scenario(total_fertility={2030: 1.6}, net_migration={2026: 60_000})),
        ("Low", lib.Scenario(total_fertility={2030: 1.3}, net_migration={2026: 60_000})),
        ("Shut", lib.Scenario(total_fertility={2030: 1.6}, closed_border=True)),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Low,total fertility,2028,1.4", "2028 comes after 2030"),
        ("Low,total fertility,2030,1.4", "2030 comes after 2030"),
        ("Low,net migration,2019,0", "2019 is before the jump-off"),
        ("Low,male life expectancy,2050,8.5", "must be from 20 to 120, not 8.5"),
        ("Low,fertilty,2050,1", "Did you mean 'total fertility'"),
        ("Low,net migration,2050,", "nothing where a plain number"),
        ("Low,net migration,2050,60,000", "more cells than"),
        (",net migration,2050,1", "no variant"),
        ("Low,closed border,2030,", "closed throughout"),
        ("Low,closed border,,0", "closed throughout"),
    ],
)
def test_a_bad_variant_names_its_row(written, row, message):
    with pytest.raises(lib.InputError, match=f"mine.csv, row 3.*{message}"):
        assumptions.read_variants(written(VARIANTS + row), 2024)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Care,both,85,89,1", "already has a weight"),
        ("Care,men,85,89,1", "Unknown sex"),
        ("Care,male,85,80,1", "last age must be from 85"),
        ("Care,male,85,89,50%", "plain number"),
    ],
)
def test_a_bad_profile_names_its_row(written, row, message):
    with pytest.raises(lib.InputError, match=f"row 3.*{message}"):
        assumptions.read_profiles(written(PROFILES + row))


def test_weights_hold_at_each_age_but_migrants_are_shared_out(written):
    table = assumptions.read_profiles(written(PROFILES + "Migrants,,20,24,100"))
    found = assumptions.as_profiles(table)
    assert found["Care"].sel(age=[79, 80, 100]).values.tolist() == [[0, 2, 2], [0, 0, 0]]
    assert found["migrants"].sel(age=[19, 20, 24]).values.tolist() == [[0, 10, 10]] * 2


def test_the_templates_are_read_back_from_one_workbook(sample, tmp_path):
    fit, path = lib.population_model("constant-rates").fit(sample.country), tmp_path / "all.xlsx"
    variants, profiles = assumptions.example_variants(fit, 2021, 30), assumptions.example_profiles()
    with pd.ExcelWriter(path) as book:
        variants.to_excel(book, sheet_name="a", index=False, startrow=2)
        profiles.to_excel(book, sheet_name="b", index=False)
    pd.testing.assert_frame_equal(assumptions.read_variants(path, 2021), variants)
    pd.testing.assert_frame_equal(assumptions.read_profiles(path), profiles)


def test_a_count_in_the_wrong_unit_names_its_file(sample, written):
    count = assumptions.read_count(written("age,2023\n0-64,220000000\n65+,40000000"))
    with pytest.raises(lib.InputError, match=r"mine.csv has 260,000,000 people, which is 10"):
        lib.population_model("constant-rates").fit(sample.country).with_jump_off(count)


def test_a_count_that_lacks_its_oldest_is_refused(sample, written):
    count = assumptions.read_count(written("age,2023\n0-14,5000000\n15-64,17000000"))
    with pytest.raises(lib.InputError, match=r"mine.csv lacks those aged 65"):
        lib.population_model("constant-rates").fit(sample.country).with_jump_off(count)


def test_a_name_need_only_have_the_word_that_makes_it_central(written):
    table = assumptions.read_variants(
        written(VARIANTS + "Medium variant,net migration,2030,0"), 2024
    )
    assert list(assumptions.as_scenarios(table)) == ["Medium variant", "Low"]
