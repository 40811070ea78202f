"""`covidlab reproduce`: its rules, its page, and each paper's own arithmetic."""

import csv
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.launcher.cli import main
from covidlab.reproduction import Rerun, stepanenko, verdicts
from covidlab.reproduction.chen import paper as chen
from covidlab.reproduction.chen.bands import paper_band
from covidlab.reproduction.exhibits import Note, Picture, Section, Table, Verdict
from covidlab.reproduction.gibbons import figures
from covidlab.reproduction.gibbons import paper as gibbons
from covidlab.reproduction.li import paper as li
from covidlab.reproduction.li import rolling
from covidlab.reproduction.page import page
from covidlab.reproduction.yi import paper as yi
from covidlab.reproduction.yi import simulation
from covidlab.sources import archive as files
from tests.support import made_up

NASTY = '"><script>alert(1)</script>'


def tags(html):
    """Each opening tag, as its name and its attributes."""
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda name, attributes: found.append((name, dict(attributes)))
    parser.feed(html)
    return found


def outcomes(exhibits):
    return {each.claim: each.outcome for each in exhibits if isinstance(each, Verdict)}


def drawn(exhibits):
    """How many pictures a page of these exhibits holds."""
    return page([Section("part", "A part", exhibits)]).count("<img ")


@pytest.mark.parametrize(
    "ours, outcome",
    [
        ([104, 191, 300], "reproduced"),
        ([106, 191, 300], "partly"),
        ([106, 189, 300], "not reproduced"),
        ([np.nan, np.nan, np.nan], "not reproduced"),
    ],
)
def test_a_verdict_follows_its_numbers(ours, outcome):
    verdict = verdicts.near("A claim", [100, 200, 300], ours, 0.05)
    assert (verdict.outcome, verdict.rule) == (outcome, "each within 5%")


def test_no_evidence_reproduces_nothing():
    assert verdicts.in_each("A claim", "yes", "a rule", []).outcome == "not reproduced"


def test_the_page_escapes_its_text_and_needs_nothing_else():
    exhibits = [
        Note(NASTY),
        Table(NASTY, {NASTY: {NASTY: NASTY}}),
        Picture(NASTY, NASTY, lambda panels: panels[0].plot([1, 2])),
        Verdict(*[NASTY] * 5),
    ]
    found = tags(page([Section(NASTY, NASTY, exhibits)], [NASTY]))
    assert not {"script", "link", "iframe"} & {name for name, _ in found}
    assert [attributes["alt"] for name, attributes in found if name == "img"] == [NASTY]
    for _, attributes in found:
        assert attributes.get("src", "data:").startswith("data:")
        assert attributes.get("href", "#").startswith("#")


@pytest.fixture
def quick_parts(monkeypatch, tmp_path):
    """Li's part is one small table, and Yi's meets Ctrl+C."""

    def interrupted():
        yield Note("Half done")
        raise KeyboardInterrupt

    monkeypatch.setattr(li, "exhibits", lambda step: [Table("Steps", {"days": {"step": step}})])
    monkeypatch.setattr(yi, "exhibits", interrupted)
    monkeypatch.chdir(tmp_path)


def test_the_command_prints_markdown_and_keeps_an_earlier_page(quick_parts, tmp_path, capsys):
    assert main(["reproduce", "li"]) == 0
    assert "| days | 5 |" in capsys.readouterr().out
    assert main(["reproduce", "li"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["covidlab-reproduction.html"]
    assert main(["reproduce", "li", "--step", "1"]) == 0
    steps = [re.findall(r"<td>(\d)</td>", path.read_text("utf-8")) for path in tmp_path.iterdir()]
    assert sorted(steps) == [["1"], ["5"]]


def test_ctrl_c_keeps_the_finished_parts(quick_parts, tmp_path):
    assert main(["reproduce", "li", "yi", "--report", "new/mine.html"]) == 130
    html = (tmp_path / "new" / "mine.html").read_text("utf-8")
    assert "Steps" in html
    assert "Missing: yi." in html
    assert "Half done" not in html


@pytest.mark.parametrize("words", ["lee", "li --step 0", "li --report .", "chen"])
def test_a_refusal_writes_nothing(quick_parts, tmp_path, monkeypatch, words):
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path))  # no archive
    assert main(["reproduce", *words.split()]) == 1
    assert not list(tmp_path.iterdir())


def test_a_part_named_twice_runs_once():
    assert Rerun(["yi", "li", "yi"]).parts == ["yi", "li"]


def test_smoothing_from_any_level():
    cases = cl.load("US").tail(42)
    counts = cases.daily
    from_first = stepanenko.smoothed(counts, 0.05, counts.iloc[0])
    assert np.allclose(from_first, counts.ewm(alpha=0.05, adjust=False).mean())
    from_zero = stepanenko.smoothed(counts, 0.05, 0)
    assert from_first.iloc[-1] - from_zero.iloc[-1] == pytest.approx(counts.iloc[0] * 0.95**41)


def test_her_three_weeks_against_the_reference(archive):
    us = cl.load("US", source="archive")
    for origin, expected in zip(stepanenko.ORIGINS, [0.172, 0.155, 0.114]):
        point = stepanenko.HER_METHOD.fit(us.between(None, origin)).forecast(7).point
        truth = us.daily[point.index]
        error = np.sqrt(((point - truth) ** 2).mean()) / truth.mean()
        assert error == pytest.approx(expected, abs=0.001)


def test_the_three_day_yardstick_by_hand():
    # The averages are 15, 20, 40 and 45, which miss by 15, 10, 10 and 15.
    assert gibbons.three_day_yardstick(made_up([0, 30, 30, 60])) == pytest.approx(12.5)


def test_the_world_total_and_the_map_against_the_raw_file(archive):
    with open(files.folder() / files.SERIES["cases"], encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert gibbons.world_total()["2021-02-02"] == sum(int(row["2/2/21"]) for row in rows)
    (italy,) = (row for row in rows if row["Country/Region"] == "Italy")
    fortnight = int(italy["2/2/21"]) - int(italy["1/19/21"])
    rates = figures.fortnight_rates(pd.Timestamp("2021-02-02"))
    assert rates["Italy"] == pytest.approx(1e5 * fortnight / 60.46e6, rel=0.001)


def test_gibbons_part(archive):
    exhibits = list(gibbons.exhibits())
    assert outcomes(exhibits)["r: Italy, Ireland, US"] == "reproduced"
    assert drawn([each for each in exhibits if isinstance(each, Picture)][:5]) == 5


@pytest.mark.slow
def test_chens_part(archive):
    exhibits = list(chen.exhibits())
    found = outcomes(exhibits)
    assert found["R₀: Ontario, British Columbia, Quebec, Alberta"] == "reproduced"
    assert found["Fit to the training days"] == "reproduced"
    assert drawn([each for each in exhibits if isinstance(each, Picture)][3:5]) == 2


def test_chens_errors_agree_with_a_backtest():
    cases = cl.load("Ontario").between(chen.FIRST)
    fits = {"Ontario": {"STAR": cl.STAR().fit(cases.between(None, "2020-06-30"))}}
    errors = chen.errors_ahead({"Ontario": cases}, fits, "cumulative").loc["Ontario", 12]
    rows = cl.backtest(cl.STAR(), cases, "2020-06-30", 25, on="cumulative").iloc[:12]
    assert errors["STAR"] == pytest.approx(rows["error"].abs().mean())
    assert errors["STAR, median"] == pytest.approx((rows["median"] - rows["truth"]).abs().mean())


def test_sirs_band_comes_from_the_standard_errors():
    fit = cl.SIR().fit(cl.load("Ontario").between(chen.FIRST, "2020-06-30"))
    line = fit.forecast(5).cumulative().point
    band = paper_band(fit, 5)
    assert (band["low"] < line).all()
    assert (line < band["high"]).all()
    sure = paper_band(replace(fit, standard_errors={"beta": 0.0, "gamma": 0.0}), 5)
    assert np.allclose(sure["low"], line, rtol=0.001)
    assert np.allclose(sure["high"], line, rtol=0.001)


def test_the_fitted_total_of_a_random_walk_by_hand():
    counts = [100, 10, 30, 20, 50, 40, 70, 60]
    fit = cl.ARIMA((0, 1, 0)).fit(made_up(counts))
    # Each fitted count is the day before's: the first count comes twice, and the last never.
    assert rolling.fitted_total(fit) == pytest.approx(sum(counts) + 100 - 60)


def test_the_papers_origins(archive):
    regions = [li.from_100th_case(name) for name in li.COUNTRIES]
    assert sum(len(rolling.origins(cases, 1)) for cases in regions) == 3105
    assert rolling.origins(regions[0], 5)[0] == regions[0].first + pd.Timedelta(days=6)


def test_only_arima_is_scored_two_ways():
    cases = cl.load("Italy").between("2020-02-23")
    ours = pd.DataFrame(rolling.scores_from(pd.Timestamp("2020-03-20"), cases))
    ours = ours.set_index("method")
    differs = ours[rolling.OBSERVED] != ours[rolling.FITTED]
    assert list(ours.index[differs]) == ["ARIMA"]
    rows = cl.backtest(rolling.METHODS, cases, "2020-03-20", 3, on="cumulative")
    expected = 100 * cl.league(rows)["sMAPE"]
    assert np.allclose(ours[rolling.OBSERVED], expected[ours.index])


def test_lis_contest_on_two_countries(archive):
    regions = [li.from_100th_case(name) for name in ("US", "Italy")]
    exhibits = list(li._contest(regions, step=78))
    assert "78 days apart" in exhibits[0].text
    assert "inference" in exhibits[1].text
    assert len(outcomes(exhibits)) == 8
    assert drawn(exhibits) == 2


def test_yis_tables_add_up_to_the_errors_that_it_implies():
    expected = {"SEASAR": 90.0, "SIR": 172.2, "SEIR": 310.0, "network": 103.1}
    assert {name: round(error, 1) for name, error in yi.PAPER_MAE.items()} == expected


def test_tape_and_trape_by_hand():
    tape, trape = simulation.total_errors(np.array([[110], [40]]), np.array([[100], [50]]))
    assert (tape[0], trape[0]) == pytest.approx((20, 0.1 + 0.2))


def test_simulated_data_sets_are_filtered_apart():
    april = yi.mended(cl.load("Quebec").between(yi.FIRST)).between(None, yi.ORIGIN)
    model = yi.METHOD.problem(april)[0]
    truths = [simulation.TRUTH, simulation.TRUTH._replace(F=6)]
    counts = np.column_stack([model.run(rates, 29) for rates in truths])
    estimates = simulation.estimate(model, counts, yi.METHOD, np.random.default_rng(0))
    assert estimates[5] == pytest.approx([9, 6], abs=0.3)


def test_yis_part_in_small(archive, monkeypatch):
    monkeypatch.setattr(yi, "METHOD", replace(yi.METHOD, repeats=1, members=50, iterations=5))
    monkeypatch.setattr(simulation, "DATA_SETS", 2)
    exhibits = list(yi.exhibits())
    tables = {each.title: each.rows for each in exhibits if isinstance(each, Table)}
    sensitivity = tables["Sensitivity to the starting state, one ratio at a time"]
    assert sensitivity["r1 = 25"] == pytest.approx(sensitivity["r1 = 0.2"], rel=0.01)
    assert sum("simulated counts" in title for title in tables) == 3
    assert drawn(exhibits) == 3
