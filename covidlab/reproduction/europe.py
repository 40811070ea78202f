"""The European benchmark: weekly totals in 32 countries, from 53 Saturdays"""

from collections.abc import Iterator

import pandas as pd

from covidlab import Ensemble, HoltWinters, SeasonalNaive, backtest, league, load
from covidlab.reproduction.exhibits import Exhibit, Note, Table, TableRows, only_tables

COUNTRIES = (
    "Austria",
    "Belgium",
    "Bulgaria",
    "Croatia",
    "Cyprus",
    "Czechia",
    "Denmark",
    "Estonia",
    "Finland",
    "France",
    "Germany",
    "Greece",
    "Hungary",
    "Ireland",
    "Italy",
    "Latvia",
    "Lithuania",
    "Luxembourg",
    "Malta",
    "Netherlands",
    "Poland",
    "Portugal",
    "Romania",
    "Slovakia",
    "Slovenia",
    "Spain",
    "Sweden",
    "Iceland",
    "Liechtenstein",
    "Norway",
    "Switzerland",
    "United Kingdom",
)
ORIGINS = pd.date_range("2021-03-06", "2022-03-05", freq="7D")
ELSEWHERE = (
    "US",
    "Canada",
    "Mexico",
    "Brazil",
    "Argentina",
    "Chile",
    "Colombia",
    "South Africa",
    "Kenya",
    "Morocco",
    "Israel",
    "Turkey",
    "Russia",
    "India",
    "Japan",
    "South Korea",
    "Indonesia",
    "Philippines",
    "Malaysia",
    "Australia",
)
HUB = {
    "relative WIS, week 1": 0.62,
    "relative WIS, week 2": 0.74,
    "95% coverage, week 1": 0.88,
    "95% coverage, week 2": 0.79,
}

Rows = dict[str, dict[str, float]]


def medians(methods: object, countries: tuple[str, ...], origins: pd.DatetimeIndex) -> Rows:
    """Over the countries, at one and two weeks ahead."""
    regions = [load(name, source="archive") for name in countries]
    results = backtest(methods, regions, origins, 14, on="weekly", n_jobs=-1)
    scores = league(results, ["method", "ahead", "region"])
    rows: Rows = {}
    for column in ("relative WIS", "95% coverage"):
        by_week = scores[column].groupby(["method", "ahead"], sort=False).median()
        for (method, week), median in zip(by_week.index, by_week):
            rows.setdefault(method, {})[f"{column}, week {week}"] = median
    for method, row in rows.items():
        first_weeks = scores["failed"].xs(method).xs(1)  # a fit that fails does so for both weeks
        row["failed"] = int(first_weeks.sum())
    return rows


def exhibits() -> Iterator[Exhibit]:
    yield Note(
        "The European Forecast Hub's ensemble (Sherratt et al., eLife 2023) forecast in real time. "
        "These runs use revised counts, which is easier, so there is no verdict between the two."
    )
    methods = [Ensemble(), HoltWinters(log=True, damping=0.9), SeasonalNaive()]
    rows = medians(methods, COUNTRIES, ORIGINS) | {"The hub's ensemble, in real time": HUB}
    yield Table("6 March 2021 to 5 March 2022, medians over countries", rows)
    later = pd.date_range("2022-03-12", "2023-02-18", freq="7D")
    others = {
        "20 countries elsewhere, same year": medians(Ensemble(), ELSEWHERE, ORIGINS)["Ensemble"],
        "Europe, March 2022 to February 2023": medians(Ensemble(), COUNTRIES, later)["Ensemble"],
    }
    yield Table("The ensemble in other places and years", others)


def tables() -> Iterator[tuple[str, TableRows]]:
    return only_tables(exhibits())
