from dataclasses import replace

import pytest

import lib


def test_until_keeps_nothing_later(workforce):
    earlier = workforce.until(2016)
    for name in ("qualified", "working", "graduates", "graduate_ages", "deaths", "exposure"):
        assert getattr(earlier, name).equals(getattr(workforce, name).sel(year=slice(2016)))
    with pytest.raises(lib.InputError, match="The choices are: 2016, 2021"):
        workforce.until(2011)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("working", lambda a: 9 * a, "More are working than are qualified at year 2016"),
        ("working", lambda a: a[:1], "include the last"),
        ("working", lambda a: a[:, 1:], "same labels for discipline"),
        ("qualified", lambda a: a[..., 5:], "ages 15 to 100"),
        ("graduates", lambda a: -a, "graduates is negative at year 2006"),
        ("graduates", lambda a: a.drop_sel(year=2010), "graduates lacks year 2010"),
        ("deaths", lambda a: a.sel(year=slice(2015)), "deaths covers 1921–2015"),
        ("exposure", lambda a: a[:, :90], "exposure must have every age"),
    ],
)
def test_arrays_that_do_not_go_together_are_refused(workforce, name, spoil, message):
    with pytest.raises(lib.InputError, match=message):
        replace(workforce, **{name: spoil(getattr(workforce, name))})
