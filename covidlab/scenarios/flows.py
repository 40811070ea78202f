"""A scenario's compartments, and the flows between them.

    S → E → I → R                E2 and I2 are E and I for the variant.
            I → W → H → R or D   W is worsening at home. H needs a hospital bed.
    S → V                        by vaccination. R and V go back to S as immunity wanes.
    R or V → E2                  if the variant escapes immunity.

Each flow is a rate a day, times the people in the compartment that it leaves. So what leaves one
compartment enters another, and nobody is made or lost.

A compartment is split in two only where its people's past matters. "S again" have been infected
before, and "R variant" have recovered from the variant. The first word names the compartment.
"""

from typing import NamedTuple

import numpy as np

from covidlab.epidemiology import ages
from covidlab.scenarios.assumptions import Assumptions
from covidlab.sources.contacts import AGES

COMPARTMENTS = ("S", "E", "E2", "I", "I2", "W", "H", "R", "D", "V")
TALLIES = ("infections", "variant infections", "admissions", "deaths for lack of a bed")
ROWS = (*COMPARTMENTS, *TALLIES)
S, E, E2, I, I2, W, H, R, D, V = range(len(COMPARTMENTS))
WORSENING = 5.0  # days from the end of being infectious to needing a bed

# Verity et al. send no child to hospital, yet a few die. Here everyone who dies has needed a bed.
NEED_A_BED = np.maximum(ages.NEED_HOSPITAL.to_numpy(), ages.DIE.to_numpy())
DIE_IN_BED = ages.DIE.to_numpy() / NEED_A_BED

# The columns: nine ages for each of these groups. A dose is too late for an infection under way.
NO_DOSE, DOSED, DOSED_TOO_LATE = (slice(i * len(AGES), (i + 1) * len(AGES)) for i in range(3))


class Flow(NamedTuple):
    source: str
    target: str
    rate: float | np.ndarray
    """The share of the source who go each day."""
    tallies: tuple[str, ...] = ()
    strain: int | None = None
    """0 or 1 for an infection, whose `rate` is a multiple of that strain's force."""


def dose_groups(scenario: Assumptions) -> int:
    """How many of NO_DOSE, DOSED and DOSED_TOO_LATE must be told apart."""
    if scenario.vaccination is None:
        return 1
    return 3 if scenario.vaccination.against_severe else 2


def risks(scenario: Assumptions) -> tuple[np.ndarray, np.ndarray]:
    """For each column, the share of first infections who need a bed, and of those who die in it."""
    need_a_bed = np.minimum(scenario.severity * NEED_A_BED, 1)
    die = np.minimum(scenario.severity * NEED_A_BED * DIE_IN_BED, 1)
    die_in_bed = np.tile(die / need_a_bed, dose_groups(scenario))
    need_a_bed = np.tile(need_a_bed, dose_groups(scenario))
    if scenario.vaccination:
        need_a_bed[DOSED] *= 1 - scenario.vaccination.against_severe
    return need_a_bed, die_in_bed


def flows_of(scenario: Assumptions) -> list[Flow]:
    """Every flow, with the infections first."""
    escape = scenario.variant.escape if scenario.variant else 0.0
    again = " again" if scenario.reinfection_severity != 1 else ""
    variant = " variant" if escape else ""
    harm_by_past = {"": 1.0, again: scenario.reinfection_severity}
    strains = dict.fromkeys(["", variant])
    need_a_bed, die_in_bed = risks(scenario)
    recovery = 1 / scenario.infectious
    waning = 1 / scenario.immunity if scenario.immunity else 0.0
    both_tallies = "infections", "variant infections"

    flows = []
    for past in harm_by_past:
        flows.append(Flow(f"S{past}", f"E{past}", 1, ("infections",), strain=0))
        flows.append(Flow(f"S{past}", f"E2{past}", 1, both_tallies, strain=1))
    if escape:
        flows.append(Flow("R", f"E2{again}", escape, both_tallies, strain=1))
        for past in harm_by_past:
            flows.append(Flow(f"V{past}", f"E2{past}", escape, both_tallies, strain=1))
    for past, harm in harm_by_past.items():
        flows += [
            Flow(f"E{past}", f"I{past}", 1 / scenario.latent),
            Flow(f"E2{past}", f"I2{past}", 1 / scenario.latent),
            Flow(f"I{past}", "R", recovery * (1 - harm * need_a_bed)),
            Flow(f"I2{past}", f"R{variant}", recovery * (1 - harm * need_a_bed)),
            Flow(f"I{past}", "W", recovery * harm * need_a_bed),
            Flow(f"I2{past}", f"W{variant}", recovery * harm * need_a_bed),
            Flow(f"V{past}", f"S{past}", waning),
        ]
    for strain in strains:
        flows += [
            Flow(f"R{strain}", f"S{again}", waning),
            Flow(f"W{strain}", f"H{strain}", 1 / WORSENING, ("admissions",)),
            Flow(f"H{strain}", "D", die_in_bed / scenario.stay),
            Flow(f"H{strain}", "D", 0.0, ("deaths for lack of a bed",)),
            Flow(f"H{strain}", f"R{strain}", (1 - die_in_bed) / scenario.stay),
        ]
    return flows


def rows_of(flows: list[Flow]) -> list[str]:
    """ROWS, and after them the split compartments that these flows use."""
    return list(dict.fromkeys([*ROWS, *(flow.source for flow in flows)]))


def compartment_of(row: str) -> str:
    return row if row in ROWS else row.split()[0]


def moves_of(flows: list[Flow], rows: list[str]) -> np.ndarray:
    """A column for each flow, with -1 in the row that it leaves and 1 in each that it adds to."""
    moves = np.zeros((len(rows), len(flows)))
    for column, flow in enumerate(flows):
        moves[rows.index(flow.source), column] = -1
        for row in (flow.target, *flow.tallies):
            moves[rows.index(row), column] = 1
    return moves
