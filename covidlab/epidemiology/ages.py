"""Who meets whom, and how the harm of an infection depends on age.

C(i, j) is the daily contacts of one person of age i with people of age j. The force of infection
on age i is q Σ C(i, j) I(j) / N(j), where q is the chance that a contact passes the virus on.
"""

import numpy as np
import pandas as pd

from covidlab.errors import check_choice
from covidlab.sources.contacts import AGES, SETTINGS, countries, people, published_contacts

__all__ = ["AGES", "SETTINGS", "contacts", "countries", "people"]

# Shares of all infections, from Tables 1 and 3 of Verity et al. (2020).
DIE = pd.Series([0.00161, 0.00695, 0.0309, 0.0844, 0.161, 0.595, 1.93, 4.28, 7.80], AGES) / 100
NEED_HOSPITAL = pd.Series([0, 0.0408, 1.04, 3.43, 4.25, 8.16, 11.8, 16.6, 18.4], AGES) / 100


def reciprocal(C: np.ndarray, N: np.ndarray) -> np.ndarray:
    """C, mended so that N(i) C(i, j) = N(j) C(j, i): if I meet you, you meet me."""
    meetings = N[:, None] * C
    return (meetings + meetings.T) / 2 / N[:, None]


def contacts(country: str, setting: str = "all") -> pd.DataFrame:
    """C, made reciprocal, for "home", "school", "work", "other" or "all". A row is the person."""
    check_choice("setting", setting, [*SETTINGS, "all"])
    matrices = published_contacts(country)
    C = matrices.sum(axis=0) if setting == "all" else matrices[SETTINGS.index(setting)]
    return pd.DataFrame(reciprocal(C, people(country).to_numpy()), AGES, AGES)


def doubt_about_oldest(country: str) -> str:
    """A sentence if the matrix's oldest band is not believable, and otherwise ""."""
    made = contacts(country).sum(axis=1).to_numpy()
    average = np.average(made, weights=people(country))
    # In most countries they make a sixth to a third of the average.
    if average / 20 <= made[-1] <= average:
        return ""
    error = "high" if made[-1] > average else "low"
    return (
        f"The matrix for {country} gives people over 80 a daily {made[-1]:.1f} contacts, against "
        f"{average:.0f} for the average person. That is not believable, so the deaths and the "
        f"patients are probably far too {error}."
    )


def mixed_equally(C: np.ndarray, N: np.ndarray) -> np.ndarray:
    """As many contacts in all, but everybody makes the same number, with no regard to age."""
    shares = N / N.sum()
    mean_contacts = shares @ C.sum(axis=1)
    return np.tile(mean_contacts * shares, (len(N), 1))


def largest_eigenvalue(matrix: np.ndarray | pd.DataFrame) -> float:
    """What the matrix multiplies a generation by, once the mix of ages has settled."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())
