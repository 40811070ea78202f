"""Two years of a scenario, beside scipy solving the same equations."""

import numpy as np
from scipy.integrate import solve_ivp

import covidlab as cl
from benchmarks.timing import heading, row, seconds, verdict
from covidlab.scenarios import model

PLAIN = cl.Scenario("Italy", days=730)
BUSY = PLAIN.but(
    beds=100,
    immunity=400,
    measures=[
        cl.Measure("Masks", 30, work=0.2, other=0.2),
        cl.Measure("Lockdown", above=40, below=10, school=1, work=0.6, other=0.8),
    ],
    vaccination=cl.Vaccination(300),
    variant=cl.Variant(250),
)
BUSIEST = BUSY.but(
    vaccination=cl.Vaccination(300, against_severe=0.8),
    variant=cl.Variant(250, escape=0.4),
    reinfection_severity=0.3,
)


def with_tables(scenario: cl.Scenario) -> float:
    def work() -> object:
        outcome = scenario.simulate()
        return outcome.days, outcome.totals

    return seconds(work, 15)


def by_scipy() -> None:
    """One day at a time, as a plan that is decided each morning needs."""
    equations = model.Equations(PLAIN)
    state = PLAIN.but(days=1).simulate()._run.states[0]

    def slopes(_: float, flat: np.ndarray) -> np.ndarray:
        return equations.slopes(flat.reshape(state.shape)).ravel()

    flat = state.ravel()
    for _ in range(PLAIN.days):
        flat = solve_ivp(slopes, (0, 1), flat).y[:, -1]


def run() -> None:
    heading("Two years, with the tables", "ms", "scipy's time over ours", "About 40 ms (48)")
    rival = seconds(by_scipy, 3)
    scenarios = {
        "Nothing done": PLAIN,
        "Measures, beds, vaccine, variant and waning": BUSY,
        "Also escape, and milder illness after a dose or an infection": BUSIEST,
    }
    for name, scenario in scenarios.items():
        ours = with_tables(scenario)
        row(name, f"{1000 * ours:.0f}", f"{rival / ours:.1f}", verdict(ours <= 0.048))
