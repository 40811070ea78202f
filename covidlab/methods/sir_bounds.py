"""Bounds on an SIR outbreak whose rates are known only to lie in ranges (Efimov and Ushirobira; Chen et al.)."""

import numpy as np
import pandas as pd

from covidlab.errors import check_number


def sir_bounds(
    beta: tuple[float, float], gamma: tuple[float, float], population: float, infected: float, days: int,
    removed: float = 0,
) -> pd.DataFrame:  # fmt: skip
    """Lowest and highest S, I, R and new cases that daily Euler steps can give with rates in these ranges.

    Each line takes whichever end of each range is worst for it. Chen et al. print the recursion without /N in
    the I lines, and with the high β in the high S line; both are corrected here.
    """
    (beta_low, beta_high), (gamma_low, gamma_high), N = beta, gamma, population
    for name, (low, high) in [("beta", beta), ("gamma", gamma)]:
        # Above 1 a day, an Euler step can take more people from a compartment than it holds.
        check_number(f"The low {name}", low, 0, 1)
        check_number(f"The high {name}", high, low, 1)
    check_number("population", population, 1)
    check_number("infected", infected, 0, N)
    check_number("removed", removed, 0, N - infected)
    check_number("days", days, 1, whole=True)
    rows = [np.repeat([N - infected - removed, infected, removed, 0.0], 2)]
    for _ in range(days):
        S_low, S_high, I_low, I_high, R_low, R_high, _, _ = rows[-1]
        new_low, new_high = beta_low * S_low * I_low / N, beta_high * S_high * I_high / N
        row = [
            (1 - beta_high * I_high / N) * S_low, (1 - beta_low * I_low / N) * S_high,
            (1 - gamma_high) * I_low + new_low, (1 - gamma_low) * I_high + new_high,
            R_low + gamma_low * I_low, R_high + gamma_high * I_high,
            new_low, new_high,
        ]  # fmt: skip
        rows.append(np.minimum(row, N))
    columns = [f"{name}_{end}" for name in ("S", "I", "R", "new") for end in ("low", "high")]
    return pd.DataFrame(rows, columns=columns).rename_axis("day")
