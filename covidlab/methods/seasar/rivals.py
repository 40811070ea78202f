"""The SIR and SEIR models against which Yi, Hu and He (2022) set SEASAR, ready for the filter.

The paper does not give their set-up, so this is ours. The state is S, E and I, and the rates are
β and γ. In SIR nobody waits in E.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from covidlab.methods.seasar.model import LATENT
from covidlab.numerics import Numbers, eakf
from covidlab.numerics.eakf import Params
from covidlab.numerics.ode import State, rk4

PRIORS = {"beta": (0, 2), "gamma": (0.01, 1)}


@dataclass(frozen=True)
class _Equations:
    N: float
    has_latent_stage: bool

    def infections(self, rates: Params, state: State) -> Numbers:
        beta, _ = rates
        S, _, I = state
        return beta * S * I / self.N

    def onsets(self, rates: Params, state: State) -> Numbers:
        """The people who turn infectious in a day, who are the ones reported."""
        _, E, _ = state
        return E / LATENT if self.has_latent_stage else self.infections(rates, state)

    def slopes(self, rates: Params, state: State) -> State:
        _, gamma = rates
        _, E, I = state
        infections = self.infections(rates, state)
        onsets = E / LATENT if self.has_latent_stage else infections
        dS = -infections
        dE = infections - onsets
        dI = onsets - gamma * I
        return dS, dE, dI

    def step(self, rates: Params, state: State) -> State:
        return rk4(lambda t, now: self.slopes(rates, now), 0, state, 1)


def rival_model(kind: str, seasar_start: Sequence[float], cases_a_day: float) -> eakf.Model:
    """The model "SIR" or "SEIR", started with the same people as SEASAR, in fewer compartments."""
    S, E, Ia, Is, A, _ = seasar_start
    equations = _Equations(N=sum(seasar_start), has_latent_stage=kind == "SEIR")
    exposed = LATENT * cases_a_day if equations.has_latent_stage else 0.0
    return eakf.Model(
        step=equations.step,
        observe=equations.onsets,
        start=[S + E - exposed, exposed, Ia + Is + A],
        ranges=list(PRIORS.values()),
    )
