import shutil

import nbformat
import pandas as pd
import pytest

import covidlab as cl
from covidlab import projects
from covidlab.classroom import contest
from covidlab.classroom.contest import on_equal_terms
from covidlab.folders import NOTEBOOKS, WORKED
from covidlab.folders import projects as starting_notebooks
from covidlab.launcher import cli
from covidlab.projects.audits import CLAIMS
from tests.support import write_notebook

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

CLASS = [f"student {number}" for number in range(30)]


def test_a_brief_depends_on_the_name_and_the_course_alone():
    def where_and_when(*who):
        brief = projects.contest(*who)
        return brief.region, brief.last_day

    # Students are part way through their projects, so a new release must not deal again.
    assert where_and_when("Worked example") == ("Sweden", pd.Timestamp("2020-06-07"))
    assert where_and_when(" WORKED  éxample") == where_and_when("Worked example")
    assert where_and_when("Worked example", "2027") != where_and_when("Worked example")
    assert where_and_when("Wørked exampłe") == where_and_when("Worked example")
    assert where_and_when("रीमा") != where_and_when("रोमा")
    assert where_and_when("学生一") != where_and_when("学生二")


@pytest.mark.parametrize("deal", [projects.contest, projects.mayor, projects.audit])
def test_a_class_of_thirty_gets_thirty_briefs(deal):
    assert len({repr(deal(name)).partition(":")[2] for name in CLASS}) == 30


@pytest.mark.parametrize("name", ["", " - ", None, ...])
def test_a_brief_needs_a_name(name):
    with pytest.raises(cl.CovidLabError, match="NAME"):
        projects.mayor(name)


def test_no_practice_reaches_anybodys_hidden_weeks():
    briefs = [projects.contest(name) for name in CLASS]
    first_hidden = min(brief.origins[0] for brief in briefs)
    for brief in briefs:
        assert brief.practice.last == brief.origins[0]
        assert (cl.load(brief.region).last - brief.origins[-1]).days >= 7
    assert max(cases.last for cases in briefs[0].others) <= first_hidden


def test_every_mayor_has_a_problem_and_can_solve_it():
    steady = cl.Measure("Steady", school=1, work=0.8, other=0.8, above=3, below=1)
    for name in CLASS[:10]:
        city = projects.mayor(name).scenario
        fastest = city.but(R0=city.R0_range[1], measures=[steady])
        assert city.simulate().totals["days short of beds"] > 0
        assert fastest.simulate().totals["days short of beds"] == 0


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.lesson)
def test_each_claim_can_be_tested(claim):
    brief = next(brief for brief in map(projects.audit, CLASS) if brief.claim == claim)
    methods = [claim.favourite, claim.rival]
    results = cl.backtest(methods, brief.cases, brief.origins[-1:], claim.horizon)
    assert results["point"].notna().sum() == 2 * claim.horizon


@pytest.mark.parametrize("start", starting_notebooks(), ids=lambda path: path.stem)
def test_a_project_has_a_worked_answer_and_a_rubric_out_of_100(start):
    rows = [line.split("|") for line in nbformat.read(start, 4).cells[-1].source.splitlines()]
    marks = [int(row[2]) for row in rows if len(row) > 2 and row[2].strip().isdigit()]
    assert sum(marks) == 100
    assert (WORKED / start.name).exists()


def test_reset_keeps_what_a_student_wrote_in_a_project(tmp_path):
    name = "project-mayor.ipynb"
    notebook = nbformat.read(NOTEBOOKS / name, 4)
    cells = {cell.id: cell for cell in notebook.cells}
    cells["name"].source = 'NAME = "student 1"\nCOURSE = ""'
    cells["report"].source = "Close nothing."
    cells["setup"].source = "imprt"
    nbformat.write(notebook, tmp_path / name)
    assert cli.main(["reset", "project-mayor", "--folder", str(tmp_path)]) == 0
    sources = [cell.source for cell in nbformat.read(tmp_path / name, 4).cells]
    assert cells["name"].source in sources
    assert "Close nothing." in sources
    assert "imprt" not in sources


@pytest.mark.slow
def test_a_class_is_scored_as_a_league(tmp_path, monkeypatch):
    a_few = dict(list(contest.july_grounds().items())[:3])
    monkeypatch.setattr(contest, "july_grounds", lambda: a_few)

    def enter(file, name, body, *later):
        entry = f"def my_entry(cases, horizon):\n    return {body}"
        first = f'import covidlab as cl\nNAME = "{name}"  # mine'
        write_notebook(tmp_path / file, first, entry, *later)

    copy = "cl.SeasonalNaive().fit(cases).forecast(7)"
    enter("copier.ipynb", "=student 1", copy, "def my_entry(cases, horizon): return 'a draft'")
    enter("zero.ipynb", "student 2", "[0] * horizon", "while True: pass")
    enter("peeker.ipynb", "student 2", "cl.load(cases.name).daily[cases.last :][1:8]")
    enter("crash.ipynb", "student 2", "__import__('os')._exit(1)")
    (tmp_path / "torn.ipynb").write_text("{")
    shutil.copy(NOTEBOOKS / "project-contest.ipynb", tmp_path)
    write_notebook(tmp_path / "02-sir.ipynb", "print('a lesson')")
    assert cli.main(["contest", str(tmp_path), "--jobs", "1"]) == 0

    table = pd.read_csv(tmp_path / "league.csv", index_col="file")
    ranks = table["rank"].dropna().to_dict()
    assert ranks == {"copier.ipynb": 1, "peeker.ipynb": 2, "zero.ipynb": 3}
    scores = table["relative WIS"]
    assert scores["copier.ipynb"] == scores["(seasonal naive)"]
    assert (scores["peeker.ipynb"], table.loc["peeker.ipynb", "failed"]) == (2, 8)
    assert table.loc["copier.ipynb", "against starter"] == 1
    assert set(table["league marks"].dropna()) == {0}
    assert table.loc["copier.ipynb", "name"] == "'=student 1"
    assert table.loc["copier.ipynb", "region"] == projects.contest("student 1").region
    problems = table["problem"].dropna().to_dict()
    assert "Region 1" in problems.pop("peeker.ipynb")
    assert problems == {
        "copier.ipynb": "of several my_entry, that of code cell 2 was scored",
        "crash.ipynb": "it stopped Python",
        "project-contest.ipynb": "it is the starting notebook, unchanged",
        "torn.ipynb": "not a readable notebook",
    }


def test_each_region_counts_alike_and_a_failure_costs_twice_the_baseline():
    results = pd.DataFrame(
        {
            "region": ["small", "small", "huge", "huge"],
            "wis": [1, None, 500, 1500],
            "baseline_wis": [2, 2, 1000, 3000],
            "point": [1, None, 1, 1],
        }
    )
    assert on_equal_terms(results)["wis"].tolist() == [0.5, 2, 0.25, 0.75]


def test_a_folder_with_no_entry_is_refused(tmp_path, capsys):
    write_notebook(tmp_path / "02-sir.ipynb", "print('a lesson')")
    assert cli.main(["contest", str(tmp_path)]) == 1
    assert "project-contest.ipynb" in capsys.readouterr().err
