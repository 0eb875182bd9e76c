"""How often the check for a population that is a year off is right. Run it with any HMD folders.

Each record is cut into stretches of 10 and of 30 years, and is also taken whole. Its population is
then left as it is, and moved a year each way.
"""

import sys
from collections.abc import Iterator

import pandas as pd

import lib
from lib.data import make_sample
from lib.data.timing import years_off


def records(folders: list[str]) -> Iterator[tuple[str, lib.Country]]:
    for name in ("australia-latest", "norway", *folders):
        yield "national", lib.load_country(name)
    for seed in range(3):
        for people in (2_000, 10_000, 66_000, 376_000):
            yield "small", make_sample(seed, size=people / 25e6).country
    for code in lib.countries()["iso3"]:
        yield "UN", lib.load_country(code)


def trials(country: lib.Country) -> Iterator[dict[str, object]]:
    last = country.deaths.year.size - 1
    for stretch, years in {"10": 10, "30": 30, "whole": last - 1}.items():
        for end in range(last, years, -max(years, 30)):
            events = {
                name: getattr(country, name)[end - years : end]
                for name in ("deaths", "exposure", "fertility")
            }
            for shift in (-1, 0, 1):
                people = country.population.shift(year=-shift)[end - years : end + 1]
                moved = lib.Country(country.name, population=people, **events)
                for width in (1, 5):
                    right = years_off(moved, width) == shift
                    yield {"width": width, "years": stretch, "moved": shift != 0, "right": right}


if __name__ == "__main__":
    rows = pd.DataFrame(
        {"records": group} | row for group, each in records(sys.argv[1:]) for row in trials(each)
    )
    moved, keys = rows["moved"], ["records", "width"]
    found = rows[moved].pivot_table("right", keys, "years").mul(100).round()
    alarms = (~rows["right"][~moved]).groupby([rows[key] for key in keys]).agg(["sum", "size"])
    print(found.join(alarms.set_axis(["false alarms", "of"], axis=1)).to_string())
