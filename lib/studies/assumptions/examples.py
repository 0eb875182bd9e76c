"""Made-up tables for a projection round, which are also its templates."""

import pandas as pd

from lib.demography.arrays import SEXES
from lib.demography.country import net_migration
from lib.demography.life_tables import life_expectancy
from lib.projection.population_model import PopulationFit
from lib.studies.assumptions.read import CLOSED

_USUAL_YEARS, _SETTLING_YEARS = 20, 10  # of past migration, and for it and fertility to settle
_CHILDREN, _YEARS_OF_LIFE, _PER_1000 = 0.2, 2, 2  # by which low and high differ from medium
_PROFILES: dict[str, dict[int, float]] = {  # by first age, until the next
    "School-age population": {5: 1, 18: 0},
    "Labour force (made up)": {15: 0.45, 20: 0.75, 25: 0.85, 55: 0.65, 65: 0.2, 75: 0},
    "Age-related spending (made up)": {0: 0.6, 5: 1.2, 18: 0.5, 25: 0.4, 65: 2, 80: 3},
}


def example_variants(fit: PopulationFit, year: int, horizon: int) -> pd.DataFrame:
    """Medium, low, high and closed-border variants, for `horizon` years from a jump-off `year`.

    The medium has the fertility and life expectancy of the `fit`, rounded, and the mean migration
    of the last twenty years. The table is laid out as for `read_variants`.

    >>> import lib
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> example_variants(fit, 2021, 30).query("measure == 'total fertility'")["value"].tolist()
    [1.8, 1.6, 2.0]
    """
    country, end = fit.country, year + horizon - 1
    ahead, settled = end - country.deaths.year.values[-1], min(year + _SETTLING_YEARS, end)
    children = fit.fertility.forecast(ahead, [])["median"].sum("age")
    expectancy = life_expectancy(fit.mortality.forecast(ahead, [])["median"][-1])
    migrants = net_migration(country)[-_USUAL_YEARS:].sum(["sex", "age"]).mean().item()
    step = _PER_1000 * country.population[-1].sum().item() / 1000
    falling = children.sel(year=settled) - children[-1] > _CHILDREN
    rows: list[tuple] = []
    for name, side in {"Medium": 0, "Low": -1, "High": 1}.items():
        for t in (settled, end)[: 1 + bool(falling)]:
            level = max(round(children.sel(year=t).item(), 1) + side * _CHILDREN, 0)
            rows.append((name, "total fertility", t, round(level, 1)))
        for sex in SEXES:
            level = min(max(expectancy.sel(sex=sex).item(), 30), 110) + side * _YEARS_OF_LIFE
            rows.append((name, f"{sex} life expectancy", end, round(level, 1)))
        rows.append((name, "net migration", settled, round(float(f"{migrants + side * step:.2g}"))))
    rows.append(("Closed border", CLOSED, None, None))
    table = pd.DataFrame(rows, columns=["variant", "measure", "year", "value"])
    return table.astype({"year": "Int64", "value": float})


def example_profiles() -> pd.DataFrame:
    """The ages of school, and made-up weights for work and for spending, as for `read_profiles`.

    >>> example_profiles().values[0].tolist()
    ['School-age population', 'both', 5, 17, 1.0]
    """
    rows = [
        (name, "both", first, after and after - 1, weights[first])
        for name, weights in _PROFILES.items()
        for first, after in zip(weights, [*list(weights)[1:], None], strict=True)
        if weights[first]
    ]
    table = pd.DataFrame(rows, columns=["profile", "sex", "first age", "last age", "weight"])
    return table.astype({"last age": "Int64"})
