"""The rules that turn numbers into verdicts."""

from collections.abc import Collection, Iterable

from covidlab.reproduction.exhibits import Verdict
from covidlab.text import value_text

TIGHT = 0.05  # for a number that the counts and the method settle
LOOSE = 0.25  # for one that also rests on chance, or on choices that the paper does not give


def whether(claim: str, paper: str, ours: str, rule: str, holds: bool) -> Verdict:
    """A claim that either holds or does not."""
    return Verdict(claim, paper, ours, rule, "reproduced" if holds else "not reproduced")


def in_each(claim: str, paper: str, rule: str, results: Iterable[bool]) -> Verdict:
    """A claim about several cases: reproduced in all of them, or partly in at least half."""
    passes = [bool(result) for result in results]
    if passes and all(passes):
        outcome = "reproduced"
    elif passes and sum(passes) >= len(passes) / 2:
        outcome = "partly"
    else:
        outcome = "not reproduced"
    return Verdict(claim, paper, f"{sum(passes)} of {len(passes)}", rule, outcome)


def near(claim: str, paper: Collection[float], ours: Collection[float], share: float) -> Verdict:
    """Each of our numbers should be within this share of the paper's."""
    pairs = zip(ours, paper, strict=True)
    results = [abs(found - printed) <= share * abs(printed) for found, printed in pairs]
    rule = f"each within {100 * share:g}%" if len(paper) > 1 else f"within {100 * share:g}%"
    verdict = in_each(claim, numbers(paper), rule, results)
    return verdict._replace(ours=numbers(ours))


def numbers(values: Iterable[float]) -> str:
    """With semicolons between them, since they have commas of their own."""
    return "; ".join(value_text(value) for value in values)


def beside(ours: float, paper: float) -> str:
    """A table's cell: our number, and the paper's in brackets."""
    return f"{value_text(ours)} ({value_text(paper)})"
