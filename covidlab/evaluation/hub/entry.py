"""From a hub's counts and rules to the one file that it collects."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Day, as_day, check_choice
from covidlab.evaluation.hub import rows, weeks
from covidlab.evaluation.hub.counts import (
    Places,
    as_known,
    is_fetched,
    older_seasons,
    places_in,
    usual_end,
)
from covidlab.evaluation.hub.rules import Round, Task, rounds_of
from covidlab.forecast import Forecast
from covidlab.methods import METHODS, Analogues
from covidlab.methods.base import Method
from covidlab.sources import archive, us_flu
from covidlab.text import day_text, listed, with_notes

MOST_NOTES = 12  # in the display; `notes` has them all


@dataclass(frozen=True, eq=False, repr=False)
class Entry:
    """A submission. Save `text` as `name`."""

    name: str
    table: pd.DataFrame
    target: str
    reference_date: pd.Timestamp
    due: pd.Timestamp | None
    forecasts: Mapping[str, Forecast]
    """Daily, by the hub's code for each place."""
    notes: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def text(self) -> str:
        """The CSV file."""
        return rows.as_text(self.table)

    def __repr__(self) -> str:
        horizons = listed(map(str, self.table["horizon"].unique()))
        due = f", due on {day_text(self.due)}" if self.due else ""
        summary = (
            f"{self.name}: {self.target!r} for the round of {day_text(self.reference_date)}{due}\n"
            f"{len(self.table):,} rows; places: {len(self.forecasts)}; horizons: {horizons}"
        )
        notes = list(self.notes[:MOST_NOTES])
        if len(self.notes) > MOST_NOTES:
            notes.append(f"{len(self.notes) - MOST_NOTES} more notes are not shown.")
        return with_notes(summary, notes, self.doubts)


def hub_entry(
    counts: object,
    tasks: object = None,
    target: str | None = None,
    *,
    method: Method | str = "analogues",
    team: str = "covidlab",
    model: str | None = None,
    as_of: Day | None = None,
    reference_date: Day | None = None,
    past: object = None,
    **reading: Any,
) -> Entry:
    """Forecast every place of a hub, for the round that follows the counts. Nothing is written.

    counts: anything that `cl.read_all` takes or returns, or "flusight" for the fetched copy.
    tasks: the hub's tasks.json, as a path, bytes or an upload. "flusight" brings its own.
    method: a method, or its name in `cl.METHODS`. team, model: short names, for the file's name.
    as_of: act as on this day, with only what had been published by then.
    reference_date: another round. The counts are cut at its deadline.
    past: older seasons for Analogues: "ilinet" for the fetched ones, a file, or Cases.
    Other arguments, such as `where=`, go to `cl.read_all`. A `Question` names one to add.
    """
    rounds = rounds_of(_rules_for(counts) if tasks is None else tasks, target)
    chosen = _method(method, past)
    model = type(chosen).__name__[: rows.LONGEST_NAME] if model is None else model
    rows.file_name(rounds[0], team, model)  # so that a bad name fails before the work
    day = None if as_of is None else as_day("as_of", as_of)
    round_ = None
    if reference_date is not None:
        round_ = weeks.round_on(as_day("reference_date", reference_date), rounds)

    given = places_in(counts, (round_ or rounds[-1]).task, reading)
    round_, places, notes = _round_and_counts(given, rounds, round_, day)
    task = round_.task
    others = rows.other_columns(task, reading.get("where") or {})
    ends, left_out = weeks.horizons_of(round_)
    places, strangers = _by_location(places, task)
    for cases in places.values():
        weeks.check_weeks(cases, round_)
        rows.check_units(task, cases)
    units = _gathered((each.name, rows.about_percentages(task, each)) for each in places.values())
    if not task.is_count and math.isfinite(task.highest):
        places = {code: replace(each, ceiling=task.highest) for code, each in places.items()}

    places, lateness = _recent_enough(places, round_)
    forecasts, failures = _forecasts(chosen, places, ends.max())
    tables = []
    for code, forecast in forecasts.items():
        values = rows.quantiles_of(task, places[code], forecast, ends)
        tables.append(rows.rows_of(round_, code, ends, values, others))

    unread = getattr(given, "left_out", {})
    failures += [f"{name} could not be read: {why}" for name, why in unread.items()]
    doubts = [
        *weeks.about_the_deadline(round_, rounds, day or us_flu.today()),
        *units,
        *rows.still_required(task, others),
        *_missing(task, forecasts, [*lateness, *failures]),
        *lateness,
        *failures,
        *_gathered((each.name, each.doubts) for each in forecasts.values()),
    ]
    said = [(each.name, _notes(places[code], each)) for code, each in forecasts.items()]
    return Entry(
        name=rows.file_name(round_, team, model),
        table=pd.concat(tables, ignore_index=True),
        target=task.target,
        reference_date=round_.reference,
        due=round_.due,
        forecasts=forecasts,
        notes=(*notes, *strangers, *left_out, *_gathered(said)),
        doubts=tuple(doubts),
    )


def _rules_for(counts: object) -> object:
    if not is_fetched(counts):
        raise CovidLabError("The hub's rules are missing. Give its tasks.json, from hub-config.")
    path = archive.folder() / us_flu.TASKS
    if not path.is_file():
        raise CovidLabError(f"FluSight's rules are not on this computer. {us_flu.HOW_TO_GET}")
    return path


def _method(method: Method | str, past: object) -> Method:
    if not isinstance(method, Method):
        method = method.lower() if isinstance(method, str) else method  # as a file's name has it
        check_choice("method", method, METHODS)
        method = METHODS[method]()
    if past is None:
        return method
    if not isinstance(method, Analogues):
        raise CovidLabError(f"{method.label} cannot use older seasons. Only analogues can.")
    return replace(method, past=older_seasons(past))


def _round_and_counts(
    places: Places, rounds: list[Round], round_: Round | None, day: pd.Timestamp | None
) -> tuple[Round, Places, list[str]]:
    """The round, unless it was chosen; the counts that its entrants could see; and notes."""
    notes: list[str] = []
    if day is None and round_ is not None:
        day = round_.due or round_.reference
    if day is not None:
        places, notes = as_known(places, day, last=day - pd.Timedelta(days=1))
    round_ = round_ or weeks.round_after(usual_end(places), rounds)
    if any(cases.last > round_.last_seen for cases in places.values()):
        places, _ = as_known(places, pd.Timestamp.max, round_.last_seen)
    return round_, places, notes


def _by_location(places: Places, task: Task) -> tuple[dict[str, Cases], list[str]]:
    """The hub's places, by its codes and in its order, and a note on any others."""
    found: dict[str, Cases] = {}
    strangers = []
    for name, cases in places.items():
        code = rows.location_of(task, cases.code, name)
        if code is None:
            strangers.append(f"{name}" if cases.code in (None, name) else f"{name} ({cases.code})")
        elif code in found:
            raise CovidLabError(
                f"{found[code].name} and {name} are both the hub's location {code!r}. "
                "Keep one of them in the counts."
            )
        else:
            found[code] = cases
    codes = [str(code) for code in task.columns["location"].every]
    if not found:
        raise CovidLabError(
            f"The hub knows none of these places: {listed(strangers, 4)}. Give the counts a "
            f"column 'location' with its codes: {listed(codes, 4)}."
        )
    note = (
        f"The hub has no location for {listed(strangers)}, so the file has none. It knows places "
        f"only by its own codes: {listed(codes, 4)}."
    )
    return {code: found[code] for code in codes if code in found}, [note] if strangers else []


def _recent_enough(places: Places, round_: Round) -> tuple[dict[str, Cases], list[str]]:
    """The places whose counts are not too old for this round, and doubts about all that are old."""
    recent = {}
    said = []
    for code, cases in places.items():
        behind = weeks.weeks_behind(cases.last, round_)
        stale = f"The counts end on {day_text(cases.last)}, {weeks.weeks_text(behind)} early"
        if behind > weeks.MOST_BEHIND:
            said.append((cases.name, [f"{stale}, which is too stale to forecast from."]))
        else:
            recent[code] = cases
            said.append((cases.name, [f"{stale}, so it looks further ahead."] if behind else []))
    if not recent:
        raise CovidLabError(
            f"The counts end on {day_text(usual_end(places))}, too long before the round "
            f"{round_.name}. Get newer counts, or choose an earlier round."
        )
    return recent, _gathered(said)


def _forecasts(
    method: Method, places: Places, end: pd.Timestamp
) -> tuple[dict[str, Forecast], list[str]]:
    """Each place's forecast up to `end`. One that fails costs only itself, and gets a sentence."""
    refusals: dict[str, CovidLabError] = {}
    try:
        fits = method.fit_all(places)
    except CovidLabError:
        for code, cases in places.items():
            try:
                method.fit(cases)
            except CovidLabError as refusal:
                refusals[code] = refusal
        rest = {code: cases for code, cases in places.items() if code not in refusals}
        fits = method.fit_all(rest) if rest else {}
    forecasts = {}
    for code, fit in fits.items():
        try:
            forecasts[code] = fit.forecast(max((end - fit.cases.last).days, 1))
        except CovidLabError as refusal:
            refusals[code] = refusal
    if not forecasts:
        raise CovidLabError(f"No place could be forecast. {next(iter(refusals.values()))}")
    return forecasts, [f"{places[code].name} is left out: {why}" for code, why in refusals.items()]


def _missing(task: Task, done: Mapping[str, Forecast], reasons: list[str]) -> list[str]:
    """A doubt about the hub's places that have no forecast. Refuses if it requires any of them."""
    locations = task.columns["location"]
    required = [str(code) for code in locations.required if str(code) not in done]
    if required:
        remedy = " ".join(reasons[:3]) or "Add their counts."
        raise CovidLabError(f"The hub requires {listed(required)}, with no forecast. {remedy}")
    missing = [str(code) for code in locations.optional if str(code) not in done]
    doubt = f"There is no forecast for the hub's {listed(missing)}. It allows that."
    return [doubt] if missing else []


def _notes(cases: Cases, forecast: Forecast) -> list[str]:
    """Less those on the population. The few methods that need one say so if it is missing."""
    of_the_counts = [note for note in cases.notes if not note.startswith("The population is")]
    return [*of_the_counts, *forecast.notes]


def _gathered(said: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """Each sentence once, after the places that it is about. The most widely shared come first."""
    every = list(said)
    names_of: dict[str, list[str]] = {}
    for name, sentences in every:
        for sentence in dict.fromkeys(sentences):
            # A bare code would read as a number.
            names_of.setdefault(sentence, []).append(f"Location {name}" if name.isdigit() else name)
    in_order = sorted(names_of.items(), key=lambda pair: -len(pair[1]))
    return [
        sentence if len(names) == len(every) else f"{listed(names, 4)}: {sentence}"
        for sentence, names in in_order
    ]
