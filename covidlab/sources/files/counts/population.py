"""How many people the counts are of: from the file if it says, or else from the bundled table."""

import numpy as np
import pandas as pd

from covidlab.sources import bundled
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import meanings, words
from covidlab.sources.files.parsing.numbers import is_number, rough_sizes
from covidlab.sources.files.rows.regions import known_places
from covidlab.sources.files.rows.row_dates import Dated
from covidlab.sources.names import place_key

LOCAL_WORDS = {"county", "admin", "city", "district"}


def find_population(
    rows: pd.DataFrame, found: Dated, name: str, heading: str, ledger: Ledger
) -> float | None:
    """`rows` are those that were counted. `heading` is that of the column that `name` stands in."""
    for title, texts in found.beside.items():
        own = meanings(title)
        holds_people = "population" in own and not own & {"derived", "cases", "deaths"}
        if holds_people and (people := _people(rows, found.labels, texts)):
            return people
    # A county or a state may share its name with a country, and must not be given its people.
    known = known_places().get(place_key(name))
    level = set(words(heading))
    if known is None or level & LOCAL_WORDS or (known == "Georgia" and "country" not in level):
        ledger.note("The population is unknown. SIR and SEASAR need it: pass population=.")
        return None
    ledger.note(f"The population is covidlab's own figure for {known}.")
    return int(bundled.populations()[known])


def _people(rows: pd.DataFrame, labels: pd.DataFrame, texts: np.ndarray) -> int:
    """The sum over the parts. A place's figure that is repeated for each age counts once."""
    if "part" in rows:  # parts that have given way to others must not add their people again
        is_recent = rows["date"] >= rows["date"].drop_duplicates().nlargest(7).min()
        rows = rows[rows["part"].isin(rows["part"][is_recent])]
    places = [x for x in labels.columns if "place" in meanings(x)]
    parts = places + [x for x in labels.columns if "group" in meanings(x)]
    pairs = dict.fromkeys(zip(rows["group"].tolist()[::-1], texts[rows.index][::-1]))
    latest: dict[tuple, tuple] = {}
    for group, text in pairs:
        if is_number(text):
            names = tuple(labels.at[group, heading] for heading in parts)
            latest.setdefault(names if "part" in rows else (), (names[: len(places)], text))
    return max(round(rough_sizes([text for _, text in set(latest.values())]).sum()), 0)
