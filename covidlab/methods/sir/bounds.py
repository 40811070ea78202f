"""Bounds on an SIR outbreak whose rates are known only to lie in ranges.

After Efimov and Ushirobira, as Chen et al. use them.
"""

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, check_number
from covidlab.methods.base import LONGEST_HORIZON
from covidlab.methods.sir.fit import SEIR, SIRFit

Range = tuple[float, float]

STEPS_A_DAY = 50  # so many Euler steps stay close to a curve that was fitted with RK4


def sir_bounds(
    beta: Range, gamma: Range, population: float, infected: float, days: int, removed: float = 0
) -> pd.DataFrame:
    """Lowest and highest S, I, R and new cases that daily Euler steps give with such rates.

    Each line takes whichever end of each range is worst for it. Chen et al. print the recursion
    without /N in the I lines, and with the high β in the high S line; both are corrected here.
    """
    beta_low, beta_high = beta
    gamma_low, gamma_high = gamma
    N = population
    for name, (low, high) in [("beta", beta), ("gamma", gamma)]:
        # Above 1 a day, an Euler step can take more people from a compartment than it holds.
        check_number(f"The low {name}", low, 0, 1)
        check_number(f"The high {name}", high, low, 1)
    check_number("population", population, 1)
    check_number("infected", infected, 0, N)
    check_number("removed", removed, 0, N - infected)
    check_number("days", days, 1, whole=True)

    S_low = S_high = N - infected - removed
    I_low = I_high = infected
    R_low = R_high = removed
    rows = [(S_low, S_high, I_low, I_high, R_low, R_high, 0.0, 0.0)]
    for _ in range(days):
        new_low = beta_low * S_low * I_low / N
        new_high = beta_high * S_high * I_high / N
        S_low = (1 - beta_high * I_high / N) * S_low
        S_high = (1 - beta_low * I_low / N) * S_high
        R_low = R_low + gamma_low * I_low
        R_high = min(R_high + gamma_high * I_high, N)
        I_low = (1 - gamma_high) * I_low + new_low
        I_high = min((1 - gamma_low) * I_high + new_high, N)
        rows.append((S_low, S_high, I_low, I_high, R_low, R_high, new_low, new_high))
    columns = ["S_low", "S_high", "I_low", "I_high", "R_low", "R_high", "new_low", "new_high"]
    return pd.DataFrame(np.array(rows, float), columns=columns).rename_axis("day")


def prediction_bounds(fit: SIRFit, horizon: int, width: float = 1.96) -> pd.DataFrame:
    """Chen et al.'s prediction interval for daily cases: the fitted days, and `horizon` more.

    Each estimated rate may lie `width` standard errors either side of its estimate.
    `low` and `high` bound the new infections themselves. `paper_low` and `paper_high` follow the
    paper's step 2, which subtracts one day's bounds on I + R from the next day's. They are wider,
    and can be negative. Neither pair allows for the scatter of the counts around the curve.
    """
    if not isinstance(fit, SIRFit) or isinstance(fit.method, SEIR) or callable(fit.method.beta):
        raise CovidLabError("These bounds need a fit of SIR with steady rates: SIR().fit(cases).")
    check_number("horizon", horizon, 0, LONGEST_HORIZON, whole=True)
    check_number("width", width, 0)
    cases = fit.cases
    population = float(cases.population or 0)
    infected = float(fit.method.infected or cases.before)
    removed = max(float(cases.before) - infected, 0)
    days = len(cases) + int(horizon)
    steps = 1 if fit.method.solver == "euler" else STEPS_A_DAY

    beta = _range_per_step(fit, "beta", width, steps)
    gamma = _range_per_step(fit, "gamma", width, steps)
    bounds = sir_bounds(beta, gamma, population, infected, days * steps, removed)

    def daily_total(column: str) -> np.ndarray:
        return bounds[column].to_numpy()[1:].reshape(days, steps).sum(axis=1)

    fewest_so_far = (bounds["I_low"] + bounds["R_low"]).to_numpy()[::steps]
    most_so_far = (bounds["I_high"] + bounds["R_high"]).to_numpy()[::steps]
    columns = {
        "low": daily_total("new_low"),
        "high": np.minimum(daily_total("new_high"), population),
        "paper_low": fewest_so_far[1:] - most_so_far[:-1],
        "paper_high": most_so_far[1:] - fewest_so_far[:-1],
    }
    return pd.DataFrame(columns, pd.date_range(cases.first, periods=days, name="date"))


def _range_per_step(fit: SIRFit, rate: str, width: float, steps: int) -> Range:
    """A rate's estimate, less and plus its margin. A rate that was given has no margin."""
    estimate = float(fit.params[rate])
    margin = width * fit.standard_errors.get(rate, 0)
    low = max(estimate - margin, 0)
    high = estimate + margin
    if not high <= steps:
        raise CovidLabError(
            f"{rate} may be as high as {high:.3g} a day, and the bounds hold only up to {steps}. "
            "Give gamma a value, or fit with solver='rk4'."
        )
    return low / steps, high / steps
