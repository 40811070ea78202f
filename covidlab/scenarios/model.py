"""The equations of a scenario, and the loop that steps them from one morning to the next.

The state has a row for each compartment and a column for each age:

    S → E → I → R                E2 and I2 are E and I for the variant.
            I → W → H → R or D   W is worsening at home. H needs a hospital bed.
    S → V                        by vaccination. R and V go back to S as immunity wanes.

Each flow is a rate a day, times the people in the compartment that it leaves. So what leaves one
compartment enters another, and nobody is made or lost.
"""

import math
from typing import NamedTuple

import numpy as np

from covidlab.epidemiology import ages
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.plans import day_number
from covidlab.sources.contacts import AGES, SETTINGS, published_contacts

COMPARTMENTS = ("S", "E", "E2", "I", "I2", "W", "H", "R", "D", "V")
TALLIES = ("infections", "variant infections", "admissions", "deaths for lack of a bed")
ROWS = (*COMPARTMENTS, *TALLIES)
S, E, E2, I, I2, W, H, R, D, V = range(len(COMPARTMENTS))
WORSENING = 5.0  # days from the end of being infectious to needing a bed

# Verity et al. send no child to hospital, yet a few die. Here everyone who dies has needed a bed.
NEED_A_BED = np.maximum(ages.NEED_HOSPITAL.to_numpy(), ages.DIE.to_numpy())
DIE_IN_BED = ages.DIE.to_numpy() / NEED_A_BED


class Flow(NamedTuple):
    source: str
    target: str
    rate: float | np.ndarray
    """The share of the source who go each day."""
    tallies: tuple[str, ...] = ()


def flows_of(scenario: Assumptions) -> list[Flow]:
    """Every flow. The rates of the first four change as the epidemic runs."""
    recovery = 1 / scenario.infectious
    waning = 1 / scenario.immunity if scenario.immunity else 0.0
    return [
        Flow("S", "E", 0.0, ("infections",)),
        Flow("S", "E2", 0.0, ("infections", "variant infections")),
        Flow("H", "D", 0.0, ("deaths for lack of a bed",)),
        Flow("H", "R", 0.0),
        Flow("H", "D", DIE_IN_BED / scenario.stay),
        Flow("E", "I", 1 / scenario.latent),
        Flow("E2", "I2", 1 / scenario.latent),
        Flow("I", "R", recovery * (1 - NEED_A_BED)),
        Flow("I2", "R", recovery * (1 - NEED_A_BED)),
        Flow("I", "W", recovery * NEED_A_BED),
        Flow("I2", "W", recovery * NEED_A_BED),
        Flow("W", "H", 1 / WORSENING, ("admissions",)),
        Flow("R", "S", waning),
        Flow("V", "S", waning),
    ]


def _moves(flows: list[Flow]) -> np.ndarray:
    """A column for each flow, with -1 in the row that it leaves and 1 in each that it adds to."""
    moves = np.zeros((len(ROWS), len(flows)))
    for column, flow in enumerate(flows):
        moves[ROWS.index(flow.source), column] = -1
        for row in (flow.target, *flow.tallies):
            moves[ROWS.index(row), column] = 1
    return moves


class Equations:
    """The slopes, as a few products of small matrices, which is what makes them quick."""

    def __init__(self, scenario: Assumptions) -> None:
        self.scenario = scenario
        self.N = scenario.people.to_numpy()
        self.contacts = contacts_by_setting(scenario)
        # The next-generation matrix is q C / γ, up to a change of units. R₀ therefore sets q.
        usual = ages.largest_eigenvalue(self.contacts.sum(axis=0))
        self.q = scenario.R0 / scenario.infectious / usual
        self.advantage = scenario.variant.advantage if scenario.variant else 1.0

        flows = flows_of(scenario)
        self.sources = np.array([ROWS.index(flow.source) for flow in flows])
        self.rates = np.array([np.broadcast_to(flow.rate, len(AGES)) for flow in flows])
        self.moves = _moves(flows)
        self._forces = self.rates[:2].reshape(-1)  # a view: the two rates of infection
        self.set_contacts(np.ones_like(self.contacts))
        self.set_crowding(0.0)

    def set_contacts(self, share_left: np.ndarray) -> None:
        """From now on, the force on age i is q Σ C(i, j) I(j) / N(j), for each strain."""
        C = (self.contacts * share_left).sum(axis=0)
        self.spread = np.kron(np.diag([1, self.advantage]), self.q * C / self.N)

    def set_crowding(self, share_without_bed: float) -> None:
        """A patient with no bed is `without_bed` times as likely to die."""
        die_without_bed = np.minimum(self.scenario.without_bed * DIE_IN_BED, 1)
        extra = share_without_bed * (die_without_bed - DIE_IN_BED)
        self.rates[2] = extra / self.scenario.stay
        self.rates[3] = (1 - DIE_IN_BED - extra) / self.scenario.stay

    def slopes(self, state: np.ndarray) -> np.ndarray:
        """The change in each row and age, in people a day."""
        infectious = state[I : I2 + 1].ravel()
        self.spread.dot(infectious, out=self._forces)
        flows = self.rates * state.take(self.sources, axis=0)
        return self.moves.dot(flows)

    def steps_a_day(self) -> int:
        """Enough that no compartment can be overdrawn within a step."""
        scenario = self.scenario
        infection = scenario.R0 * max(self.advantage, 1) / scenario.infectious
        return math.ceil(max(2 / scenario.latent, 2 / scenario.infectious, infection / 1.5))

    def step(self, state: np.ndarray, dt: float) -> np.ndarray:
        """One step of Runge-Kutta, as in `numerics.ode.rk4` but on one array."""
        k1 = self.slopes(state)
        k2 = self.slopes(state + dt / 2 * k1)
        k3 = self.slopes(state + dt / 2 * k2)
        k4 = self.slopes(state + dt * k3)
        return state + dt / 6 * (k1 + 2 * (k2 + k3) + k4)


def contacts_by_setting(scenario: Assumptions) -> np.ndarray:
    """C for each setting, before any measure."""
    N = scenario.people.to_numpy()
    matrices = [ages.reciprocal(C, N) for C in published_contacts(scenario.country)]
    if scenario.mixing == "equal":
        matrices = [ages.mixed_equally(C, N) for C in matrices]
    return np.array(matrices)


def vaccine_coverage(scenario: Assumptions, equations: Equations) -> np.ndarray:
    """The share of each age that has had a dose: before day 0, then on each day."""
    campaign = scenario.vaccination
    if campaign is None:
        return np.zeros((scenario.days + 1, len(AGES)))
    days_given = np.arange(scenario.days + 1) - day_number(campaign.start, scenario.start)
    days_given[0] = 0  # doses from before the start all count on its first morning
    contacts_by_age = equations.contacts.sum(axis=(0, 2))
    return campaign.coverage(days_given, equations.N, contacts_by_age)


def newly_protected(coverage: np.ndarray, efficacy: float) -> np.ndarray:
    """For each morning, the share of S who go to V. Doses go to the recovered too, in vain."""
    unprotected = np.maximum(1 - efficacy * coverage, 1e-12)
    return 1 - unprotected[1:] / unprotected[:-1]


class Run(NamedTuple):
    states: np.ndarray
    """At the start, and at the end of each day: by day, row and age."""
    in_force: np.ndarray
    """By day and measure."""
    coverage: np.ndarray
    """By day and age."""


class _Measures:
    """Which of a scenario's measures are in force, from morning to morning."""

    def __init__(self, scenario: Assumptions) -> None:
        self.measures = scenario.measures
        self.starts = [day_number(measure.start, scenario.start) for measure in self.measures]
        self.in_force = [False for _ in self.measures]
        self.days_in_force = [0 for _ in self.measures]

    def decide(self, day: int, patients: float) -> bool:
        """Returns whether anything has changed since yesterday."""
        yesterday = self.in_force
        self.in_force = []
        for i, measure in enumerate(self.measures):
            is_on = measure.is_in_force(day - self.starts[i], self.days_in_force[i], patients)
            self.in_force.append(is_on)
            self.days_in_force[i] = self.days_in_force[i] + 1 if is_on else 0
        return self.in_force != yesterday

    def contacts_left(self) -> np.ndarray:
        left = np.ones((len(SETTINGS), len(AGES), len(AGES)))
        for measure, is_on in zip(self.measures, self.in_force):
            if is_on:
                left *= measure.contacts_left()
        return left


def run(scenario: Assumptions) -> Run:
    """Each morning: decide the measures, count the beds and vaccinate. Then live the day."""
    equations = Equations(scenario)
    measures = _Measures(scenario)
    population = equations.N.sum()
    beds = math.inf if scenario.beds is None else scenario.beds
    steps = equations.steps_a_day()

    coverage = vaccine_coverage(scenario, equations)
    efficacy = scenario.vaccination.efficacy if scenario.vaccination else 0
    protected = newly_protected(coverage, efficacy)
    is_vaccine_day = protected.sum(axis=1) > 0
    variant = scenario.variant
    arrival = max(day_number(variant.start, scenario.start), 0) if variant else None

    state = _first_state(equations.N, scenario.infected)
    states = [state.copy()]
    decisions = []
    crowding = 0.0
    for day in range(scenario.days):
        patients = 100_000 * sum(state[H].tolist()) / population  # quicker than NumPy, for nine
        has_changed = measures.decide(day, patients)
        if has_changed:
            equations.set_contacts(measures.contacts_left())
        if patients > beds or crowding:
            crowding = 1 - beds / patients if patients > beds else 0.0
            equations.set_crowding(crowding)
        if is_vaccine_day[day]:
            _move(state, protected[day], V)
        if variant and day == arrival:
            _catch_variant(state, variant.infected)
        for _ in range(steps):
            state = equations.step(state, 1 / steps)
        states.append(state.copy())
        decisions.append(measures.in_force)
    return Run(np.array(states), np.array(decisions, bool), coverage[1:])


def _first_state(N: np.ndarray, infected: float) -> np.ndarray:
    """So many are infectious, spread evenly over the ages, and the rest are susceptible."""
    state = np.zeros((len(ROWS), len(AGES)))
    state[I] = infected * N / N.sum()
    state[S] = N - state[I]
    return state


def _catch_variant(state: np.ndarray, people: float) -> None:
    """So many of the susceptible catch it, or all of them if they are fewer."""
    susceptible = max(state[S].sum(), 1e-9)
    caught = _move(state, min(people / susceptible, 1), E2)
    state[ROWS.index("infections")] += caught
    state[ROWS.index("variant infections")] += caught


def _move(state: np.ndarray, share: np.ndarray | float, target: int) -> np.ndarray:
    """Move a share of S to another compartment. Returns how many of each age went."""
    moved = share * state[S]
    state[S] -= moved
    state[target] += moved
    return moved
