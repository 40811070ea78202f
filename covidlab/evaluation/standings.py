"""Summing up a backtest, so that refusing the hard weeks does not pay and luck is called luck."""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, check_choice
from covidlab.evaluation import pairwise

TARGET = ["region", "origin", "kind", "ahead"]
"""What a forecast is of. Two methods share a target if both forecast it."""
SCORES = ["MAE", "MAPE", "sMAPE", "NRMSE", "WIS", "relative WIS", "50% coverage", "95% coverage"]
ENOUGH_REGIONS = 10  # to resample regions and not origins


def league(
    results: pd.DataFrame, by: str | list[str] = "method", centre: str = "point"
) -> pd.DataFrame:
    """The scores of a backtest for each method, or for each group of `by`.

    centre: score the method's own line ("point") or the middle of its futures ("median").

    Where methods did not all answer, they are compared pair by pair on the forecasts that they
    share. `within chance` is True for the best WIS, and for any whose gap from it may be luck;
    it is None where there are too few origins or regions to tell.
    MAPE is of the days whose count is not zero.
    """
    results = _checked(results, centre)
    groups = _groups(results, by)
    losses = _losses(results, centre)
    table = _own_scores(losses, results, groups).join(_counts(results, groups))
    if not _is_a_contest(results, groups):
        return table

    table["within chance"] = None
    for rows in _contests(results, groups):
        entries = rows.drop_duplicates("method").set_index(groups, drop=False)
        fair = _contest(rows, losses.loc[rows.index]).loc[entries["method"]]
        for score in fair.columns:
            table.loc[entries.index, score] = fair[score].to_numpy()
    return table


def _groups(results: pd.DataFrame, by: str | list[str]) -> list[str]:
    """The columns whose values name the rows of the league."""
    groups = np.atleast_1d(np.asarray(by, object)).tolist()
    for name in groups or [""]:  # an empty list is refused too
        check_choice("by", name, results.columns)
    if results["kind"].nunique() > 1 and "kind" not in groups:
        return ["kind", *groups]  # daily and weekly errors cannot be averaged together
    return groups


def _contests(results: pd.DataFrame, groups: list[str]) -> list[pd.DataFrame]:
    """The sets of rows that differ in nothing but their method."""
    others = [results[name] for name in groups if name != "method"]
    if not others:
        return [results]
    return [rows for _, rows in results.groupby(others)]


def head_to_head(results: pd.DataFrame, score: str = "WIS", centre: str = "point") -> pd.DataFrame:
    """Each method's score over each rival's, on the forecasts that they share.

    The 95% interval comes from resampling regions, or origins where the regions are few.
    """
    results = _checked(results, centre)
    check_choice("score", score, ["WIS", "MAE", "MAPE", "sMAPE"])
    if results["kind"].nunique() > 1:
        raise CovidLabError("These results mix kinds of count. Pick the rows of one kind first.")
    losses = _by_method(results, _losses(results, centre)[score])
    units = _units(losses.index, _longest_horizon(results))
    rows = {}
    for method in losses.columns:
        for rival in losses.columns.drop(method):
            gap = pairwise.gap(losses[method].to_numpy(), losses[rival].to_numpy(), units)
            rows[method, rival] = (*gap, gap.is_within_chance)
    if not rows:
        raise CovidLabError("There is only one method in these results. Backtest two or more.")
    index = pd.MultiIndex.from_tuples(rows, names=["method", "rival"])
    return pd.DataFrame(rows.values(), index, ["ratio", "95% from", "to", "within chance"])


def _checked(results: pd.DataFrame, centre: str) -> pd.DataFrame:
    if not isinstance(results, pd.DataFrame) or "baseline_wis" not in results:
        raise CovidLabError("This is not the table that backtest() returns. Give that table.")
    if results.empty:
        raise CovidLabError("These results have no rows. Pick rows that the backtest holds.")
    check_choice("centre", centre, [name for name in ("point", "median") if name in results])
    return results.reset_index(drop=True)


def _losses(results: pd.DataFrame, centre: str) -> pd.DataFrame:
    """Each row's part in each score. A row with no forecast has none."""
    guess = results[centre]
    truth = results["truth"]
    miss = (guess - truth).abs()
    size = guess.abs() + truth.abs()
    losses = {
        "MAE": miss,
        "MAPE": miss / truth.abs().where(truth != 0),
        "sMAPE": 2 * miss / size.where(size > 0, 1),
        "squared miss": miss**2,
        "truth": truth,
        "WIS": results["wis"],
        "baseline WIS": results["baseline_wis"],
        "WIS beside baseline": results["wis"].where(results["baseline_wis"].notna()),
        "50% coverage": truth.between(results["low50"], results["high50"]),
        "95% coverage": truth.between(results["low95"], results["high95"]),
    }
    return pd.DataFrame(losses).astype(float).where(guess.notna(), axis=0)


def _own_scores(losses: pd.DataFrame, results: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    """Each group's scores on the forecasts that it made."""
    keys = [results[name] for name in groups]
    means = losses.groupby(keys, sort=len(groups) > 1).mean()
    means["NRMSE"] = np.sqrt(means["squared miss"]) / means["truth"].where(means["truth"] > 0)
    baseline = means["baseline WIS"].where(means["baseline WIS"] > 0)
    means["relative WIS"] = means["WIS beside baseline"] / baseline
    return means[SCORES]


def _counts(results: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    """How many fits each group holds, and how many of them failed or were doubted."""
    fits = results.drop_duplicates(list({*groups, "region", "method", "origin"}))
    counts = pd.DataFrame({"fits": 1, "failed": fits["point"].isna(), "doubted": False})
    if "doubts" in fits:  # a table saved by the first release has none
        counts["doubted"] = fits["doubts"].astype("string").fillna("") != ""
    return counts.groupby([fits[name] for name in groups]).sum().astype(int)


def _is_a_contest(results: pd.DataFrame, groups: list[str]) -> bool:
    """Whether the table sets methods side by side, each group of them on the same targets."""
    if "method" not in groups:
        return False
    others = [name for name in groups if name not in ("method", *TARGET)]
    for name in others:
        in_all = results.groupby(TARGET)[name].transform("nunique")
        for_each_method = results.groupby([*TARGET, "method"])[name].transform("nunique")
        if not in_all.equals(for_each_method):
            return False
    return True


def _by_method(results: pd.DataFrame, values: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """A row for each target, and a column for each method."""
    keys = [results[name] for name in (*TARGET, "method")]
    means = values.groupby(keys, sort=False).mean()
    return pd.DataFrame(means.unstack("method"))


def _contest(results: pd.DataFrame, losses: pd.DataFrame) -> pd.DataFrame:
    """The scores that a refusal could flatter, made fair, and whose gap from the best is luck."""
    side_by_side = _by_method(results, losses)

    def by_method(loss: str) -> pd.DataFrame:
        return pd.DataFrame(side_by_side[loss])

    names = ["MAE", "MAPE", "sMAPE", "squared miss", "WIS"]
    table = pd.DataFrame({name: pairwise.fair_means(by_method(name)) for name in names})
    table["NRMSE"] = np.sqrt(table.pop("squared miss")) / _mean_count(by_method("truth"))
    table["sMAPE"] = table["sMAPE"].clip(upper=2)  # the most that it can be
    wis = by_method("WIS")
    table["relative WIS"] = pairwise.relative_skill(wis, by_method("baseline WIS").mean(axis=1))

    table["within chance"] = None
    answered = table["WIS"].dropna()
    units = _units(wis.index, _longest_horizon(results))
    for method in answered.index:
        best = answered.idxmin()
        gap = pairwise.gap(wis[method].to_numpy(), wis[best].to_numpy(), units)
        table.loc[method, "within chance"] = gap.is_within_chance
    return table


def _mean_count(truths: pd.DataFrame) -> float:
    """Of the targets that the most willing method faced. NaN unless it is above zero."""
    most_willing = truths.count().idxmax()
    mean = truths[most_willing].mean()
    return mean if mean > 0 else np.nan


def _longest_horizon(results: pd.DataFrame) -> int:
    """In days."""
    ahead = pd.to_datetime(results["date"]) - pd.to_datetime(results["origin"])
    return int(ahead.dt.days.max())


def _units(targets: pd.Index, horizon: int) -> np.ndarray:
    """A number for each target's region or period: the things that get their luck separately.

    Origins less than a horizon apart are marked against the same days, so they are one period.
    """
    regions, distinct_regions = pd.factorize(targets.get_level_values("region"))
    origins = pd.to_datetime(targets.get_level_values("origin"))
    days_in = (origins - origins.min()).days
    periods, distinct_periods = pd.factorize(days_in // max(horizon, WEEK))
    if len(distinct_regions) >= min(ENOUGH_REGIONS, len(distinct_periods)):
        return regions
    return periods
