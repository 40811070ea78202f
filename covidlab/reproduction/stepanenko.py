"""Stepanenko (2021): SIR and Holt-Winters"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from covidlab import SIR, HoltWinters, SeasonalNaive, backtest, league, load

S, I, R = 315_672_690, 10_266_151, 3_851_465
TABLE_2_1 = {  # by R₀ and days infectious: the paper's five days
    (2, 15): [625_836, 658_220, 691_535, 725_708, 760_649],
    (2, 5): [1_877_508, 2_163_000, 2_468_621, 2_786_178, 3_103_278],
    (1.5, 15): [298_275, 303_794, 309_209, 314_504, 319_662],
    (1.5, 5): [894_824, 942_899, 987_611, 1_027_620, 1_061_474],
}


def tables() -> Iterator[tuple[str, Any]]:
    rows = {}
    for (R0, days), printed in TABLE_2_1.items():
        outbreak = SIR(R0 / days, 1 / days, solver="euler").simulate(5, S + I + R, I, removed=R)
        change = outbreak["I"].diff().iloc[1:]
        rows[f"R₀ {R0}, {days} days"] = {
            "paper, day 1": printed[0],
            "our change in I": change.iloc[0],
            "worst gap in 5 days, %": 100 * (change / printed - 1).abs().max(),
            "our new cases": outbreak["new"].iloc[1],
        }
    yield "Table 2.1", rows

    us = load("US", source="archive")
    methods = {"her settings": HoltWinters(0.67, 0.3, 0.3, 42, "multiplicative"), "seasonal naive": SeasonalNaive()}
    origins = pd.date_range("2020-05-01", "2021-03-01")
    scores = league(backtest(methods, us, origins, 7, n_jobs=-1), ["origin", "method"])["NRMSE"].unstack()
    starts = pd.to_datetime(["2020-07-24", "2020-11-03", "2021-01-29"])
    table = scores.loc[starts - pd.Timedelta(days=1)].set_axis(starts).to_dict("index")
    table["median, 1 May 2020 to 1 Mar 2021"] = scores.median().to_dict()
    table["share under 0.15"] = (scores < 0.15).mean().to_dict()
    yield "US, NRMSE of the week from each date (paper: under 0.15 in some cases)", table
