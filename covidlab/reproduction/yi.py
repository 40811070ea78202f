"""Yi, Hu and He (2022): SEASAR fitted by IF-EAKF"""

from collections.abc import Iterator
from typing import Any

from covidlab import SEASAR, Naive, NeuralNet, load
from covidlab.evaluation.scores import mae
from covidlab.methods.seasar_model import TABLE_1

PAPER_MAE = {"SEASAR": 90.0, "SIR": 172.2, "SEIR": 310.0, "network": 103.1}  # implied by its Tables 2 and 3


def tables() -> Iterator[tuple[str, Any]]:
    # The paper used the counts as first reported, which is what covidlab bundles. The archive's were revised.
    first, revised = (load("Quebec", source=source).between("2020-04-02") for source in ("bundled", "archive"))
    mended = first.evened("2020-04-04", "2020-04-05").evened("2020-04-19", "2020-04-20")
    mended = mended.corrected("2020-05-03", first.daily["2020-05-03"] - 1317)  # cases missed in April
    method = SEASAR(symptomatic=2000, onsets=3822, recovered=224, dead=36, repeats=20, mend=False)
    rates = {"paper": TABLE_1._asdict() | {"R0": 1.06}}
    errors: dict[str, dict[str, float]] = {"paper": PAPER_MAE}
    versions = {"first reports, mended": (mended, mended), "not mended": (first, mended), "archive": (revised, revised)}
    for name, (counts, truth) in versions.items():
        april = counts.between(None, "2020-04-30")
        fit = method.fit(april)
        points = {
            "SEASAR": fit.forecast(10).point,
            "SIR": fit.rival("SIR", 10),
            "SEIR": fit.rival("SEIR", 10),
            "network": NeuralNet().fit(april).forecast(10).point,
            "naive": Naive().fit(april).forecast(10).point,
        }
        rates[name], errors[name] = fit.params, {label: mae(point, truth.daily) for label, point in points.items()}
    yield "Quebec, 2 to 30 April 2020", rates
    yield "Mean absolute error, 1 to 10 May", errors
