"""`read` and `read_all`: any table of dates and counts, as Cases."""

from collections.abc import Mapping, Sequence
from typing import Any

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Day, Question
from covidlab.sources.files.counts.habits import most
from covidlab.sources.files.layout.headings import metric_of
from covidlab.sources.files.options import Options
from covidlab.sources.files.regional import OpenFile
from covidlab.sources.files.rows.table import heading_for
from covidlab.sources.names import plain
from covidlab.text import listed


def read(
    source: object,
    region: str | None = None,
    *,
    column: str | Sequence[str] | None = None,
    kind: str | None = None,
    dayfirst: bool | None = None,
    population: float | None = None,
    metric: str | None = None,
    duplicates: str | None = None,
    decimal: str | None = None,
    date_column: str | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, object] | None = None,
    as_of: object = None,
    weeks: str | None = None,
    week_dates: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    is_count: bool | None = None,
    step: int | str | None = None,
    year: int | None = None,
    undated: str | None = None,
    replace: Mapping[str, object] | None = None,
    skip: Sequence[int] | None = None,
    guess: bool = True,
    missing: str | None = None,
) -> Cases:
    """Counts from a CSV, TSV, xlsx or Parquet file of up to 500 MB, or from a pandas table.

    The result displays as a receipt. What cannot be worked out raises a `Question`, which names
    one of these arguments and its choices. With guess=False, so does all that the file leaves open.

    region: a name or a code, or "all" for the sum. where: other rows to pick, as {heading: value}.
    column: the heading of the counts, [new counts, their total], or "rows" to count patients.
    kind: "daily" for new counts, even by the week; "cumulative", "7-day sum" or "7-day mean".
    metric: "cases" or "deaths". is_count: False for a rate. step: 1, 7, 14 or "month", for each.
    date_column: a heading, or those of a year and a week, or of a year, a month and a day.
    dayfirst: whether 03/04/2020 is in April. year: that of the first date, if dates have none.
    weeks: "iso" or "cdc". week_dates: whether a date is its week's "start" or "end".
    start, end: the first and last day. as_of: use only what had been published by this day.
    duplicates: with two values for a day, take the "sum", the "first" or the "last".
    missing: whether weeks with no count are "zero", or lie on the "line" between their neighbours.
    undated: "omit" rows without a proper date, or give blank ones the date "above".
    replace: numbers for cells that hold none, as {"<5": 2}. skip: lines to leave out.
    decimal: "." or ",". sheet, encoding: which sheet or zipped file, and which character set.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    return OpenFile(source, options, is_all=plain(region or "") == "all").cases()


class Regions(dict[str, Cases]):
    """Cases by name. `left_out` has the refusal for each region that could not be read."""

    left_out: dict[str, CovidLabError]

    def __repr__(self) -> str:
        lines = [f"{len(self):,} regions: {listed(self)}"]
        lines += [f"Left out, {name}: {why}" for name, why in list(self.left_out.items())[:8]]
        lines += [f"{len(self.left_out) - 8:,} more are in left_out."] * (len(self.left_out) > 8)
        return "\n".join(lines)


def read_all(source: object, *, by: str | None = None, **arguments: Any) -> Regions:
    """Every region of a file in one pass, as {name: Cases}. It takes the arguments of `read`.

    by: the heading of the regions, if not the countries or else the widest places.
    A region that cannot be read is put in `left_out`. If most cannot, their refusal is raised.
    """
    if arguments.get("region") is not None:
        raise CovidLabError("read_all reads every region. Pick some with where=, or use read.")
    file = OpenFile(source, Options(**arguments), is_all=True)
    under, names = _regions(file, by)
    if not names:
        only = file.cases()
        return _sorted_out({only.name: only}, must_ask=True)
    results: dict[str, Cases | CovidLabError] = {}
    for name in names:
        results[name] = result = _attempt(file, under, name)
        if isinstance(result, Question) and result.argument == "region":  # namesakes
            del results[name]
            results |= {each: _attempt(file, under, each) for each in result.choices}

    # Among many regions, a few will look like sums of seven days by chance.
    receipts = [getattr(each, "receipt", None) for each in results.values()]
    if kind := most([each and each.arguments.get("kind") for each in receipts]):
        asking = [name for name, x in results.items() if getattr(x, "argument", None) == "kind"]
        results |= {name: _attempt(file, under, name, kind=kind) for name in asking}
    return _sorted_out(results, must_ask=not file.told.guess)


def _regions(file: OpenFile, by: str | None) -> tuple[str | None, list[str]]:
    """The heading that they stand under, unless they are headings themselves, and their names."""
    directory = file.directory
    under = directory.menu() if by is None else heading_for(file.table.layout, by)
    if under is not None:
        if under not in directory.names:
            raise Question(f"{by!r} holds no names. Which column does?", "by", directory.names)
        return under, directory.regions(under)
    if file.told.column is not None or directory.places:
        return None, []
    own = directory.in_headings
    headings = [x for x in own if metric_of(x) == (file.told.metric or "cases")] or list(own)
    has_measure = any(metric_of(x) for x in file.table.layout.headings if x not in own)
    names = list(dict.fromkeys(own[heading] for heading in headings))
    return None, names if len(names) > 1 and not has_measure else []


def _attempt(file: OpenFile, under: str | None, name: str, **more: object) -> Cases | CovidLabError:
    try:
        return file.cases(under, region=name, **more)
    except CovidLabError as refusal:
        return refusal.with_traceback(None)


def _sorted_out(results: Mapping[str, Cases | CovidLabError], must_ask: bool) -> Regions:
    regions = Regions({name: each for name, each in results.items() if isinstance(each, Cases)})
    regions.left_out = {name: x for name, x in results.items() if isinstance(x, CovidLabError)}
    questions = [each for each in regions.left_out.values() if isinstance(each, Question)]
    if not regions or len(questions) > (0 if must_ask else len(regions)):
        raise [*questions, *regions.left_out.values()][0]
    return regions
