"""SEASAR: SEIR with the people who are never tested, fitted by a Kalman filter."""

from covidlab.methods.seasar.fit import SEASAR, SEASARFit
from covidlab.methods.seasar.model import (
    COMPARTMENTS,
    LATENT,
    TABLE_1,
    Rates,
    r0_by_matrix,
    r0_parts,
    slopes,
    step,
)
from covidlab.methods.seasar.simulation import simulate

__all__ = [
    "COMPARTMENTS",
    "LATENT",
    "SEASAR",
    "TABLE_1",
    "Rates",
    "SEASARFit",
    "r0_by_matrix",
    "r0_parts",
    "simulate",
    "slopes",
    "step",
]
