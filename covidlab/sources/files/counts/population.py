"""How many people the counts are of: from the file if it says, or else from the bundled table."""

from covidlab.sources import bundled
from covidlab.sources.files.layout.columns import Layout
from covidlab.sources.files.layout.headings import meanings, words
from covidlab.sources.files.opening.cells import Row
from covidlab.sources.files.parsing.numbers import is_number, rough_sizes
from covidlab.sources.names import find, plain

LOCAL_WORDS = {"county", "admin", "city", "district"}


def find_population(
    layout: Layout, rows: list[Row], name: str, heading: str
) -> tuple[float | None, list[str]]:
    """The population, and any note. `heading` is that of the column that `name` stands in."""
    for title, column in layout.numeric.items():
        if _holds_people(title):
            people = _people(layout, rows, column)
            if people:
                return people, []
    known = _bundled_name(name, heading)
    if known is None:
        return None, ["The population is unknown. SIR and SEASAR need it: pass population=."]
    note = f"The population is covidlab's own figure for {known}."
    return int(bundled.populations()[known]), [note]


def _holds_people(heading: str) -> bool:
    own = meanings(heading)
    return "population" in own and not own & {"derived", "cases", "deaths"}


def _people(layout: Layout, rows: list[Row], column: int) -> int:
    """The sum over the parts. A place's figure that is repeated for each age counts once."""
    parts = [i for i in layout.labels if meanings(layout.headings[i]) & {"place", "group"}]
    places = [i for i in parts if "place" in meanings(layout.headings[i])]
    latest = {}
    for _, cells in rows:
        if is_number(cells[column]):
            part = tuple(plain(cells[i]) for i in parts)
            place = tuple(plain(cells[i]) for i in places)
            latest[part] = (place, cells[column])
    figures = [figure for _, figure in set(latest.values())]
    return max(round(rough_sizes(figures).sum()), 0)


def _bundled_name(name: str, heading: str) -> str | None:
    """A county or a state may share its name with a country, and must not be given its people."""
    own = set(words(heading))
    if own & LOCAL_WORDS:
        return None
    known = find(name, bundled.populations().index)
    if known == "Georgia" and "country" not in own:
        return None
    return known
