"""Chen et al.'s Figures 3 and 4: Ontario's cases and recoveries, by age and sex."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from covidlab import CovidLabError, load
from covidlab.epidemiology import ages
from covidlab.reproduction.exhibits import Exhibit, Note, Panels, Picture, Table
from covidlab.reproduction.verdicts import whether

COLUMNS = ["age_group", "gender", "outcome", "cases"]
BANDS = {"<20": "0-19", "80s": "80+", "90s": "80+", "90+": "80+"}
BANDS |= {f"{age}s": f"{age}-{age + 9}" for age in range(20, 80, 10)}
SEXES = {"FEMALE": "women", "MALE": "men"}
OUTCOMES = {"Resolved", "Not Resolved", "Fatal"}


def read_ontario(path: Path) -> pd.DataFrame:
    """A row for each age, sex and outcome, as docs/reproduction.md describes."""
    refusal = CovidLabError(
        f"{path} is not Ontario's table. Give a CSV file with the columns {', '.join(COLUMNS)}, "
        "ages such as 20s, sexes FEMALE and MALE, and the outcomes Resolved, Not Resolved or Fatal."
    )
    try:
        table = pd.read_csv(path, usecols=COLUMNS, dtype={"cases": int})
    except (OSError, ValueError) as error:
        raise refusal from error
    table["age"] = table["age_group"].map(BANDS)
    table["sex"] = table["gender"].map(SEXES)
    groups = table.groupby(["age", "sex"])["cases"].sum()
    is_whole = len(groups) == len(set(BANDS.values())) * len(SEXES) and groups.min() > 0
    if not is_whole or not set(table["outcome"]) <= OUTCOMES:
        raise refusal
    return table


def people_of_ontario() -> pd.Series:
    """Canada's share of each age, of the province's population."""
    by_decade = ages.people("Canada")
    canada = by_decade.rename({"0-9": "0-19", "10-19": "0-19"}).groupby(level=0).sum()
    return canada / canada.sum() * load("Ontario").population


def exhibits(ontario: pd.DataFrame | None) -> Iterator[Exhibit]:
    if ontario is None:
        yield Note("Figures 3 and 4 need Ontario's cases by age, sex and outcome: see --ontario.")
        return
    yield Note(
        "Figures 3 and 4 are checked for Ontario alone, against the paper's text, since we have "
        "not seen the figures. Rates use Canada's ages, scaled to the province. We have no "
        "population by sex, so the sexes are compared by their numbers of cases."
    )
    cases = ontario.groupby("age")["cases"].sum()
    by_sex = ontario.pivot_table("cases", "age", "sex", "sum")
    resolved = ontario[ontario["outcome"] == "Resolved"].pivot_table("cases", "age", "sex", "sum")
    recovered = 100 * resolved.reindex_like(by_sex).fillna(0) / by_sex
    shares = 100 * cases / ontario["cases"].sum()
    rates = 1e5 * cases / people_of_ontario()
    table = by_sex.assign(**{"% of cases": shares, "per 100,000": rates})
    yield Table("Ontario's cases by age", table.join(recovered.add_suffix(", % recovered")))

    alt = "Ontario's cases by age as a share and for each head, and the share recovered by sex."
    draw = partial(_draw, shares, rates, recovered)
    yield Picture("Figures 3 and 4: Ontario by age", alt, draw, panels=3, height=320)
    yield from _verdicts(shares, rates, by_sex, recovered)


def _verdicts(
    shares: pd.Series, rates: pd.Series, by_sex: pd.DataFrame, recovered: pd.DataFrame
) -> Iterator[Exhibit]:
    for meaning, values in (("for each head", rates), ("as a share of cases", shares)):
        claim = f"The age with the highest infection rate, {meaning}"
        highest = str(values.idxmax())
        yield whether(claim, "20-29", highest, "the same age", highest == "20-29")

    ratio = by_sex["men"]["80+"] / by_sex["women"]["80+"]
    claim = "Men over women, among cases aged 80 or more"
    yield whether(claim, "2", f"{ratio:.2f}", "within 25%", abs(ratio / 2 - 1) <= 0.25)

    old = recovered.loc[["70-79", "80+"]]
    pairs = zip(old["men"], old["women"])
    ours = "; ".join(f"{men:.0f}% of men, {women:.0f}% of women" for men, women in pairs)
    holds = bool((old["men"] > old["women"]).all())
    yield whether("Who recovers more often from 70 up", "men", ours, "in both bands", holds)

    lowest = recovered.drop(old.index).to_numpy().min()
    claim = "Recovered, under 70"
    yield whether(claim, "over 80%", f"{lowest:.0f}% or more", "in each age and sex", lowest > 80)


def _draw(shares: pd.Series, rates: pd.Series, recovered: pd.DataFrame, panels: Panels) -> None:
    places = np.arange(len(shares))
    panels[0].bar(places, shares)
    panels[1].bar(places, rates)
    for sex, values in recovered.items():
        panels[2].plot(places, values, marker="o", label=sex)
    youngest = [band.partition("-")[0] for band in shares.index]
    for ax, label in zip(panels, ["% of all cases", "cases per 100,000", "% recovered"]):
        ax.set_xticks(places, youngest)
        ax.set(xlabel="age, from", ylabel=label)
