"""The equations of a scenario, and the loop that steps them from one morning to the next.

The state has a row for each compartment, and a column for each age. With a vaccine the columns are
repeated for those who have had a dose, so that nobody has two. flows.py says who moves where.
"""

import math
from typing import NamedTuple

import numpy as np

from covidlab.epidemiology import ages
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.flows import (
    DOSED,
    DOSED_TOO_LATE,
    NO_DOSE,
    ROWS,
    I,
    S,
    compartment_of,
    dose_groups,
    flows_of,
    moves_of,
    risks,
    rows_of,
)
from covidlab.scenarios.plans import day_number
from covidlab.sources.contacts import AGES, SETTINGS, published_contacts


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
        self.rows = rows_of(flows)
        self.groups = dose_groups(scenario)
        columns = self.groups * len(AGES)
        self.sources = np.array([self.rows.index(flow.source) for flow in flows])
        self.rates = np.array([np.broadcast_to(flow.rate, columns) for flow in flows], float)
        self.moves = moves_of(flows, self.rows)

        infections = [flow for flow in flows if flow.strain is not None]
        # For each flow of infection, its multiple of each strain's force.
        self.exposure = np.array([flow.rate * np.eye(2)[flow.strain] for flow in infections])
        self._infection_rates = self.rates[: len(infections)]  # a view
        self._forces = np.zeros((2, columns))
        self._flat_forces = self._forces.reshape(-1)  # a view
        self._infectious = self.rows_in("I", "I2")

        self._die_in_bed = risks(scenario)[1]
        self._no_bed = [i for i, flow in enumerate(flows) if ROWS[-1] in flow.tallies]
        pairs = [flow.source[0] + flow.target[0] for flow in flows]
        self._discharges = [i for i, pair in enumerate(pairs) if pair == "HR"]
        self.set_contacts(np.ones_like(self.contacts))

    def rows_in(self, *compartments: str) -> np.ndarray:
        """The numbers of the rows that make up these compartments."""
        return np.flatnonzero([compartment_of(row) in compartments for row in self.rows])

    def set_contacts(self, share_left: np.ndarray) -> None:
        """From now on, the force on age i is q Σ C(i, j) I(j) / N(j), for each strain."""
        C = (self.contacts * share_left).sum(axis=0)
        between_columns = np.tile(self.q * C / self.N, (self.groups, self.groups))
        # The infectious rows are I and I2, and then the same two for the reinfected, if any.
        by_strain = np.tile(np.diag([1, self.advantage]), len(self._infectious) // 2)
        self.spread = np.kron(by_strain, between_columns)

    def set_crowding(self, share_without_bed: float) -> None:
        """A patient with no bed is `without_bed` times as likely to die."""
        die_without_bed = np.minimum(self.scenario.without_bed * self._die_in_bed, 1)
        extra = share_without_bed * (die_without_bed - self._die_in_bed)
        self.rates[self._no_bed] = extra / self.scenario.stay
        self.rates[self._discharges] = (1 - self._die_in_bed - extra) / self.scenario.stay

    def slopes(self, state: np.ndarray) -> np.ndarray:
        """The change in each row and column, in people a day."""
        infectious = state.take(self._infectious, 0).ravel()
        self.spread.dot(infectious, self._flat_forces)
        self.exposure.dot(self._forces, self._infection_rates)
        flows = state.take(self.sources, 0)
        flows *= self.rates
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
    """For each morning, the share of those whom no dose has yet protected whom one now does."""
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


class _Doses:
    """Each morning's doses, which go to those who have had none, whatever their compartment."""

    def __init__(self, equations: Equations, coverage: np.ndarray) -> None:
        campaign = equations.scenario.vaccination
        self.shares = newly_protected(coverage, efficacy=1)  # of those who have had none
        self.is_due = (self.shares.sum(axis=1) > 0).tolist()
        self.has_begun = (coverage[:-1].sum(axis=1) > 0).tolist()

        # Where a dose puts somebody of each row: the susceptible go to V, if it works.
        is_ill = np.zeros(len(equations.rows), bool)
        self.can_be_late = equations.groups == 3
        if self.can_be_late:
            is_ill[equations.rows_in("E", "E2", "I", "I2")] = True
        self.is_ill = is_ill[:, None].astype(float)
        self.is_well = 1 - self.is_ill
        self.effect = np.diag(~is_ill).astype(float)
        efficacy = campaign.efficacy if campaign else 0
        self.effect[equations.rows_in("S"), equations.rows_in("S")] = 1 - efficacy
        self.effect[equations.rows_in("V"), equations.rows_in("S")] = efficacy

    def give(self, state: np.ndarray, day: int) -> None:
        if self.can_be_late and self.has_begun[day]:
            # A late dose counts once that infection has run its course.
            recovered = state[:, DOSED_TOO_LATE] * self.is_well
            state[:, DOSED_TOO_LATE] -= recovered
            state[:, DOSED] += recovered
        if self.is_due[day]:
            dosed = state[:, NO_DOSE] * self.shares[day]
            state[:, NO_DOSE] -= dosed
            state[:, DOSED] += self.effect.dot(dosed)
            if self.can_be_late:
                state[:, DOSED_TOO_LATE] += self.is_ill * dosed


def run(scenario: Assumptions) -> Run:
    """Each morning: decide the measures, count the beds and vaccinate. Then live the day."""
    equations = Equations(scenario)
    measures = _Measures(scenario)
    coverage = vaccine_coverage(scenario, equations)
    doses = _Doses(equations, coverage)
    population = equations.N.sum()
    beds = math.inf if scenario.beds is None else scenario.beds
    wards = equations.rows_in("H").tolist()
    steps = equations.steps_a_day()
    variant = scenario.variant
    arrival = max(day_number(variant.start, scenario.start), 0) if variant else None

    state = _first_state(equations)
    states = [state.copy()]
    decisions = []
    crowding = 0.0
    for day in range(scenario.days):
        in_hospital = sum([sum(state[row].tolist()) for row in wards])  # quicker than NumPy
        patients = 100_000 * in_hospital / population
        has_changed = measures.decide(day, patients)
        if has_changed:
            equations.set_contacts(measures.contacts_left())
        if patients > beds or crowding:
            crowding = 1 - beds / patients if patients > beds else 0.0
            equations.set_crowding(crowding)
        doses.give(state, day)
        if variant and day == arrival:
            _catch_variant(equations, state, variant.infected)
        for _ in range(steps):
            state = equations.step(state, 1 / steps)
        states.append(state.copy())
        decisions.append(measures.in_force)
    return Run(_joined(equations, np.array(states)), np.array(decisions, bool), coverage[1:])


def _first_state(equations: Equations) -> np.ndarray:
    """So many are infectious, spread evenly over the ages, and the rest are susceptible."""
    N = equations.N
    state = np.zeros((len(equations.rows), equations.groups * len(AGES)))
    state[I, NO_DOSE] = equations.scenario.infected * N / N.sum()
    state[S, NO_DOSE] = N - state[I, NO_DOSE]
    return state


def _catch_variant(equations: Equations, state: np.ndarray, people: float) -> None:
    """So many of those who can catch it do, or all of them if they are fewer."""
    count = len(equations.exposure)
    at_risk = equations.exposure[:, 1:] * state[equations.sources[:count]]
    share = min(people / max(at_risk.sum(), 1e-9), 1)
    state += equations.moves[:, :count] @ (share * at_risk)


def _joined(equations: Equations, states: np.ndarray) -> np.ndarray:
    """By day, ROWS and age, with the split compartments and the dose groups added up."""
    by_row = np.array([[compartment_of(row) == name for row in equations.rows] for name in ROWS])
    by_age = np.tile(np.eye(len(AGES)), (equations.groups, 1))
    return by_row.astype(float) @ states @ by_age
