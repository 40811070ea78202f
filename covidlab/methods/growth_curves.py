"""The family of growth curves. Each gives g(C): the new cases a day when there have been C in all."""

from typing import Any

import numpy as np

from covidlab.errors import CovidLabError, check_choice

CURVES: dict[str, dict[str, float | None]] = {  # each curve's parameters: a fixed value, or None where it is free
    "generalized-richards": {"K": None, "lam": None, "p": None, "alpha": None},
    "richards": {"K": None, "lam": None, "p": 1.0, "alpha": None},
    "generalized-logistic": {"K": None, "lam": None, "p": None, "alpha": 1.0},
    "logistic": {"K": None, "lam": None, "p": 1.0, "alpha": 1.0},
    "bertalanffy": {"K": None, "lam": None, "p": 2 / 3, "alpha": 1 / 3},
    "gompertz": {"K": None, "lam": None},
    "generalized-growth": {"lam": None, "p": None},
}


def rate(curve: str, C: Any, lam: Any, K: Any = np.inf, p: Any = 1.0, alpha: Any = 1.0) -> Any:
    """λ C^p (1 - (C/K)^α), or for Gompertz λ C log(K/C). Zero once C has reached K."""
    check_choice("curve", curve, CURVES)
    p, alpha = CURVES[curve].get("p") or p, CURVES[curve].get("alpha") or alpha
    if curve == "generalized-growth":
        return lam * C**p
    room = np.maximum(np.log(K) - np.log(C), 0)
    if curve == "gompertz":
        return lam * C * room
    return lam * np.exp(p * np.log(C)) * -np.expm1(-alpha * room)  # expm1 keeps its digits as α nears 0


def turning_point(curve: str, K: Any, p: Any = 1.0, alpha: Any = 1.0) -> Any:
    """The total C at which daily cases peak."""
    check_choice("curve", curve, [name for name in CURVES if "K" in CURVES[name]])
    p, alpha = CURVES[curve].get("p") or p, CURVES[curve].get("alpha") or alpha
    return K / np.e if curve == "gompertz" else K * (p / (p + alpha)) ** (1 / alpha)


def closed_form(curve: str, t: Any, C0: float, lam: float, K: float = np.inf, p: float = 1, alpha: float = 1) -> Any:
    """C after t days, from C0, for the curves that have a formula."""
    check_choice("curve", curve, CURVES)
    if curve in ("logistic", "richards"):
        alpha = 1 if curve == "logistic" else alpha
        return K / (1 + ((K / C0) ** alpha - 1) * np.exp(-lam * alpha * t)) ** (1 / alpha)
    if curve == "gompertz":
        return K * (C0 / K) ** np.exp(-lam * t)
    if curve == "bertalanffy":  # Li et al.'s Table 1 has a plus for the first minus
        return K * (1 - (1 - (C0 / K) ** (1 / 3)) * np.exp(-lam * t / (3 * K ** (1 / 3)))) ** 3
    if curve == "generalized-growth":
        return C0 * np.exp(lam * t) if p == 1 else (C0 ** (1 - p) + (1 - p) * lam * t) ** (1 / (1 - p))
    raise CovidLabError(f"The {curve} curve has no simple formula. Step it forward with rate() instead.")
