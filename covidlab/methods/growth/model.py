"""The family of growth curves, as in Table 1 of Li et al. (2020).

Each gives g(C): the new cases a day when there have been C in all.
"""

import math

import numpy as np

from covidlab.errors import CovidLabError, check_choice
from covidlab.numerics import Numbers

CURVES: dict[str, dict[str, float | None]] = {
    "generalized-richards": {"K": None, "lam": None, "p": None, "alpha": None},
    "richards": {"K": None, "lam": None, "p": 1.0, "alpha": None},
    "generalized-logistic": {"K": None, "lam": None, "p": None, "alpha": 1.0},
    "logistic": {"K": None, "lam": None, "p": 1.0, "alpha": 1.0},
    "bertalanffy": {"K": None, "lam": None, "p": 2 / 3, "alpha": 1 / 3},
    "gompertz": {"K": None, "lam": None},
    "generalized-growth": {"lam": None, "p": None},
}
"""Each curve's parameters: a fixed value, or None where it is free."""


def _shape(curve: str, p: Numbers, alpha: Numbers) -> tuple[Numbers, Numbers]:
    """p and α: the curve's own where it fixes them, or else those that were given."""
    fixed = CURVES[curve]
    return fixed.get("p") or p, fixed.get("alpha") or alpha


def rate(
    curve: str,
    C: Numbers,
    lam: Numbers,
    K: Numbers = np.inf,
    p: Numbers = 1.0,
    alpha: Numbers = 1.0,
) -> Numbers:
    """λ C^p (1 - (C/K)^α), or for Gompertz λ C log(K/C). Zero once C has reached K."""
    check_choice("curve", curve, CURVES)
    p, alpha = _shape(curve, p, alpha)
    if curve == "generalized-growth":
        return lam * C**p
    room = np.maximum(np.log(K) - np.log(C), 0)  # log(K/C)
    if curve == "gompertz":
        return lam * C * room
    push = lam * np.exp(p * np.log(C))  # λ C^p
    brake = -np.expm1(-alpha * room)  # 1 - (C/K)^α, in a form that keeps its digits as α nears 0
    return push * brake


def turning_point(curve: str, K: Numbers, p: Numbers = 1.0, alpha: Numbers = 1.0) -> Numbers:
    """The total C at which daily cases peak."""
    curves_with_a_peak = [name for name in CURVES if "K" in CURVES[name]]
    check_choice("curve", curve, curves_with_a_peak)
    if curve == "gompertz":
        return K / math.e
    p, alpha = _shape(curve, p, alpha)
    return K * (p / (p + alpha)) ** (1 / alpha)


def closed_form(
    curve: str,
    t: Numbers,
    C0: float,
    lam: float,
    K: float = np.inf,
    p: float = 1,
    alpha: float = 1,
) -> Numbers:
    """C after t days, from C0, for the curves that have a formula."""
    check_choice("curve", curve, CURVES)
    if curve == "logistic":
        return K / (1 + (K / C0 - 1) * np.exp(-lam * t))
    if curve == "richards":
        A = (K / C0) ** alpha - 1
        return K / (1 + A * np.exp(-lam * alpha * t)) ** (1 / alpha)
    if curve == "gompertz":
        return K * (C0 / K) ** np.exp(-lam * t)
    if curve == "bertalanffy":
        A = 1 - (C0 / K) ** (1 / 3)
        fading = np.exp(-lam * t / (3 * K ** (1 / 3)))
        return K * (1 - A * fading) ** 3  # the paper misprints this minus as a plus
    if curve == "generalized-growth" and p == 1:
        return C0 * np.exp(lam * t)
    if curve == "generalized-growth":
        return (C0 ** (1 - p) + (1 - p) * lam * t) ** (1 / (1 - p))
    raise CovidLabError(
        f"The {curve} curve has no simple formula. Step it forward with rate() instead."
    )
