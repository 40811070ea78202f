"""The model of docs/scenarios.md, written from its table of assumptions with none of the engine.

It is laid out differently on purpose. Whether somebody will need a bed is settled when they are
infected, doses are counted one by one, and scipy does the integration. Settings are plain values.
"""

import numpy as np
from scipy.integrate import solve_ivp

from covidlab.epidemiology import ages

# Axes: had a dose or not; then "had it before" for S and V, or the strain for the others; then,
# for E and I, whether they will need a bed; and last the age.
SHAPES = {
    **dict.fromkeys(["S", "V", "W", "H", "R"], (2, 2, 9)),
    **dict.fromkeys(["E", "I"], (2, 2, 2, 9)),
    "D": (2, 9),
}
ENDS = np.cumsum([0, *map(np.prod, SHAPES.values())])


def parts(y):
    """Views of the flat state."""
    return [y[a:b].reshape(shape) for a, b, shape in zip(ENDS, ENDS[1:], SHAPES.values())]


class Manual:
    def __init__(
        self,
        country,
        R0,
        days,
        infected,
        measures=(),
        beds=None,
        without_bed=2,
        vaccination=None,
        variant=None,
        immunity=None,
        latent=3,
        infectious=4,
        stay=10,
        population=None,
        mixing="by age",
        severity=1,
        reinfection_severity=1,
    ):
        vars(self).update(locals())
        self.N = ages.people(country).to_numpy()
        self.N = self.N * (population or self.N.sum()) / self.N.sum()
        self.C = {name: ages.contacts(country, name).to_numpy() for name in ages.SETTINGS}
        if mixing == "equal":
            shares = self.N / self.N.sum()
            self.C = {
                k: np.outer(np.ones(9), shares) * (shares @ C).sum() for k, C in self.C.items()
            }
        self.q = R0 / infectious / np.linalg.eigvals(sum(self.C.values())).real.max()

        die = np.minimum(severity * ages.DIE.to_numpy(), 1)
        need = np.maximum(np.minimum(severity * ages.NEED_HOSPITAL.to_numpy(), 1), die)
        self.die_in_bed = die / need
        by_dose = np.array([1, 1 - (vaccination or {}).get("against_severe", 0)])
        self.need = by_dose[:, None, None] * np.array([[1], [reinfection_severity]]) * need
        self.escape = (variant or {}).get("escape", 0)
        self.had_dose = np.zeros(9)
        self.is_on = [False] * len(measures)

    def infect(self, now, change, first, second):
        """Add the infections at these two forces to `change`."""
        S, V, _, _, R, *_ = now
        dS, dV, _, _, dR, dE, _, _ = change
        by_first = first * S
        of_S, of_V, of_R = second * S, self.escape * second * V, self.escape * second * R[:, 0]
        dS -= by_first + of_S
        dV -= of_V
        dR[:, 0] -= of_R
        by_second = of_S + of_V
        by_second[:, 1] += of_R
        for strain, caught in enumerate([by_first, by_second]):
            severe = (caught * self.need).sum(axis=1)
            dE[:, strain, 1] += severe
            dE[:, strain, 0] += caught.sum(axis=1) - severe

    def slopes(self, _, y, C, dying):
        dy = np.zeros_like(y)
        S, V, W, H, R, E, I, D = now = parts(y)
        dS, dV, dW, dH, dR, dE, dI, dD = change = parts(dy)
        first, second = self.q * (I.sum(axis=(0, 2)) / self.N) @ C.T
        self.infect(now, change, first, second * (self.variant or {}).get("advantage", 1))
        dE -= E / self.latent
        dI += E / self.latent - I / self.infectious
        dW += I[:, :, 1] / self.infectious - W / 5
        dH += W / 5 - H / self.stay
        dR += I[:, :, 0] / self.infectious + (1 - dying) * H / self.stay
        dD += dying * H.sum(axis=1) / self.stay
        if self.immunity:
            dR -= R / self.immunity
            dV -= V / self.immunity
            dS += V / self.immunity
            dS[:, 1] += R.sum(axis=1) / self.immunity
        return dy

    def contacts(self, day, patients):
        C = dict(self.C)
        for i, measure in enumerate(self.measures):
            if "above" in measure:
                self.is_on[i] = patients >= measure["below" if self.is_on[i] else "above"]
            else:
                self.is_on[i] = measure["start"] <= day < measure["start"] + measure["days"]
            spared = np.array([age not in measure.get("ages", ages.AGES) for age in ages.AGES])
            for name in C:
                cut = self.is_on[i] * measure.get(name, 0)
                C[name] = np.where(np.outer(spared, spared), C[name], C[name] * (1 - cut))
        return sum(C.values())

    def vaccinate(self, y):
        plan = self.vaccination
        left = plan.get("supply", 1) * self.N.sum() - self.had_dose.sum()
        doses = max(min(plan["pace"] * self.N.sum(), left), 0)
        willing = np.maximum(plan["uptake"] * self.N - self.had_dose, 0)
        if plan["order"] == "all alike":
            today = np.minimum(doses * self.N / self.N.sum(), willing)
        else:
            older = willing[::-1].cumsum()[::-1] - willing
            today = np.clip(doses - older, 0, willing)
        chance = today / (self.N - self.had_dose)
        self.had_dose += today

        S, V, *_ = everybody = parts(y)
        protected = plan["efficacy"] * chance * S[0]
        for people in everybody:
            people[1] += chance * people[0]
            people[0] *= 1 - chance
        S[1] -= protected
        V[1] += protected

    def run(self):
        """Each compartment's people at the end of each day, by age."""
        y = np.zeros(ENDS[-1])
        S, *_, I, _ = parts(y)
        first = self.infected * self.N / self.N.sum()
        S[0, 0] = self.N - first
        I[0, 0] = first * (1 - self.need[0, 0]), first * self.need[0, 0]
        history = []
        for day in range(self.days):
            patients = 1e5 * parts(y)[3].sum() / self.N.sum()
            no_bed = 0 if self.beds is None else max(1 - self.beds / max(patients, 1e-9), 0)
            worse = np.minimum(self.without_bed * self.die_in_bed, 1)
            today = self.contacts(day, patients), (1 - no_bed) * self.die_in_bed + no_bed * worse
            if self.vaccination and day >= self.vaccination["start"]:
                self.vaccinate(y)
            if self.variant and day == self.variant["start"]:
                if_all = np.zeros_like(y)
                self.infect(parts(y), parts(if_all), 0, 1)
                y += if_all * self.variant["infected"] / parts(if_all)[5].sum()
            solved = solve_ivp(self.slopes, (0, 1), y, args=today, first_step=1, rtol=1e-3, atol=1)
            y = solved.y[:, -1].copy()
            history.append([people.reshape(-1, 9).sum(axis=0) for people in parts(y)])
        return dict(zip(SHAPES, np.swapaxes(history, 0, 1)))
