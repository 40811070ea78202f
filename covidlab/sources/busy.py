"""The bundled regions with cases enough for any method: those that tasks and projects draw on."""

from functools import cache

from covidlab.cases import Cases
from covidlab.sources.catalogue import load_all

FEWEST = 300  # cases in every week from mid-April on


@cache
def busy_regions() -> dict[str, Cases]:
    busy = {}
    for name, cases in load_all().items():
        if cases.population and cases.between("2020-04-14").weekly.min() >= FEWEST:
            busy[name] = cases
    return busy
