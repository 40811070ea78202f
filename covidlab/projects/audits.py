"""The audit: does what a paper found in its own place and time hold in the student's?"""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.methods import ARIMA, SEASAR, SEIR, SIR, STAR, Growth, HoltWinters, NeuralNet
from covidlab.methods.base import Method
from covidlab.projects.drawn_by_name import Lots
from covidlab.sources.busy import busy_regions
from covidlab.text import day_text

ORIGINS = 10
STUDIED = {"Ontario", "Quebec", "US"}  # the papers' home ground, where an audit would add little


class Claim(NamedTuple):
    paper: str
    finding: str
    """In our words."""
    evidence: str
    favourite: Method
    rival: Method
    horizon: int
    lesson: str


CLAIMS = (
    Claim(
        "Chen, Zhang, Yi and He (2021)",
        "a neural network tends to forecast better than STAR",
        "six regions of North America, from one origin in August 2020",
        NeuralNet(),
        STAR(),
        horizon=5,
        lesson="09",
    ),
    Claim(
        "Li, Bedi, Lehmann, Xiao and Xie (2020)",
        "the generalized Richards curve forecasts better than ARIMA",
        "running totals in 20 countries, from every day up to August 2020",
        Growth(fast=True),
        ARIMA(),
        horizon=3,
        lesson="14",
    ),
    Claim(
        "Stepanenko (2021)",
        "Holt-Winters comes far closer to the counts than SIR",
        "a table of SIR runs, and Holt-Winters in a few weeks of US counts",
        HoltWinters(),
        SIR(),
        horizon=7,
        lesson="06",
    ),
    Claim(
        "Yi, Hu and He (2022)",
        "SEASAR forecasts better than SEIR",
        "Quebec, from one origin on 30 April 2020",
        SEASAR(),
        SEIR(window=29),
        horizon=10,
        lesson="13",
    ),
)


@dataclass(frozen=True, repr=False)
class Audit:
    name: str
    claim: Claim
    region: str
    first_origin: pd.Timestamp

    @property
    def cases(self) -> Cases:
        return busy_regions()[self.region]

    @property
    def origins(self) -> list[pd.Timestamp]:
        return list(pd.date_range(self.first_origin, periods=ORIGINS, freq=f"{WEEK}D"))

    def __repr__(self) -> str:
        claim = self.claim
        return (
            f"For {self.name}: {claim.paper}. Start from lesson {claim.lesson}.\n"
            f"The finding: {claim.finding}, {claim.horizon} days ahead.\n"
            f"The evidence: {claim.evidence}.\n"
            f"Test it in {self.region}, from {ORIGINS} weekly origins that begin on "
            f"{day_text(self.first_origin)}."
        )


def audit(name: str, course: str = "") -> Audit:
    """A student's brief for the audit of a claim."""
    lots = Lots(name, course)
    claim = lots.pick("audit claim", CLAIMS)
    region = lots.pick("audit region", sorted(busy_regions()))
    if region in STUDIED:
        region = lots.pick("another region", sorted(busy_regions().keys() - STUDIED))
    first_origin = lots.day("audit day", "2020-04-25", "2020-05-15")
    return Audit(name, claim, region, first_origin)
