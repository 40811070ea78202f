"""The other scenarios that one scenario's ranges stand for."""

from collections.abc import Iterator

import numpy as np

from covidlab.scenarios.matching import Kind, with_other_generation, with_other_R0


def across_ranges(scenario: Kind, tried: int) -> Iterator[Kind]:
    """So many values of R₀, at its own generation time and at each end of that one's range.

    At half as many generation times between those ends, only the ends of R₀'s range are tried.
    """
    at_own = [scenario]
    if scenario.R0_range is not None:
        at_own = []
        for R0 in np.linspace(*scenario.R0_range, tried).tolist():
            at_own.append(with_other_R0(scenario, R0))
            yield at_own[-1]
    if scenario.generation_range is None:
        return
    extremes = at_own if len(at_own) == 1 else [at_own[0], at_own[-1]]
    for days in np.linspace(*scenario.generation_range, tried // 2 + 1).tolist():
        for other in at_own if days in scenario.generation_range else extremes:
            yield with_other_generation(other, days)
