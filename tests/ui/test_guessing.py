import re

import numpy as np
import pytest
import scoringrules

import covidlab as cl
from covidlab import ui
from covidlab.evaluation.by_hand import LEVEL, Call, deal, width_and_fine
from covidlab.launcher.saving import drop_widgets
from covidlab.sources.busy import busy_regions
from covidlab.ui.game import SURE, TIMID, YOU


def on_show(widget):
    """All the text in a widget and in those inside it."""
    own = [str(getattr(widget, name, "")) for name in ("value", "description")]
    return " ".join([*own, *map(on_show, getattr(widget, "children", ()))])


def test_nothing_is_given_away_until_the_first_guess_which_stands():
    asked = ui.guess("Which?", "up", ["up", "down"], why="Secret.", picture=lambda ax: ax.plot([1]))
    assert "Secret" not in on_show(asked) and "<img" not in on_show(asked)
    asked.controls[1].click()
    asked.controls[0].click()
    assert "You said <b>down</b>. The answer is <b>up</b>." in on_show(asked)
    assert "Secret" in on_show(asked) and "<img" in on_show(asked)


@pytest.mark.parametrize(
    "typed, said",
    [("2,500", 2500), (" 2 500 % ", 2500), ("−0.5", -0.5), (".5", 0.5), ("0", 0)]
    + [(text, None) for text in ("", "0,5", "0,500", "1,2345", "nan", "lots", "-", "1e999")],
)
def test_a_typed_number_is_read_or_refused_but_never_misread(typed, said):
    asked = ui.guess("How many?", 25_600, unit="%")
    box, button = asked.controls
    box.value = typed
    button.click()
    assert asked.said == said
    assert ("25,600%" in on_show(asked)) is (said is not None)


def test_where_nothing_runs_the_answer_is_in_a_fold_called_answer():
    output = {"data": ui.guess("<b>How many?", 25_600, why="<i>Doubling")._repr_mimebundle_()}
    drop_widgets({"cells": [{"outputs": [output]}]})
    assert set(output["data"]) == {"text/plain", "text/html"}
    before, fold = output["data"]["text/html"].split("<details><summary>Answer</summary>")
    assert "&lt;b&gt;How many?" in before and "25,600" not in before + output["data"]["text/plain"]
    assert "25,600" in fold and "&lt;i&gt;Doubling" in fold


@pytest.mark.parametrize("arguments", [("up",), ("up", ["down"]), ("u", "up"), (np.nan,)])
def test_a_question_that_cannot_be_answered_is_refused(arguments):
    with pytest.raises(cl.CovidLabError):
        ui.guess("Which?", *arguments)


@pytest.mark.parametrize("came", [60, 95, 110, 170])
def test_the_points_are_the_interval_score_of_another_library(came):
    theirs = scoringrules.interval_score(came, 90, 120, 1 - LEVEL)
    assert sum(width_and_fine(Call(90, 100, 120), came)) == pytest.approx(theirs)


def test_a_round_ends_at_its_origin_and_knows_what_came():
    for played in deal(busy_regions(), 20, seed=3):
        after = cl.load(played.seen.name).daily[played.seen.last :].iloc[1:8]
        assert len(after) == 7
        assert played.came * played.last_week / 100 == pytest.approx(after.sum())


def test_a_game_hides_the_curves_name_until_the_forecast_is_made_and_can_be_played_again():
    game = ui.play(rounds=2)
    first = game.rounds
    for played in first:
        stored = re.sub('base64,[^"]+', "", game._repr_mimebundle_()["text/html"])
        assert played.seen.name not in stored + str(game.explorer.readout)
        game.explorer.controls["above"].value = 40
        game.button.click()
        assert played.seen.name in str(game.explorer.readout)
        assert game.calls[-1][YOU] == (95, 100, 140)
        assert game.explorer.controls["best"].disabled
        scores = game.scores()
        game.button.click()
    assert scores[YOU]["width"] == 45
    assert scores["Same as last week"]["miss"] == pytest.approx(scores[YOU]["miss"])
    assert not game.calls and game.rounds[0].seen.name != first[0].seen.name
    assert not game.explorer.controls["best"].disabled


def test_too_narrow_and_too_wide_both_lose_on_most_deals():
    wins = []
    for seed in range(30):
        game_rounds = deal(busy_regions(), 5, seed)

        def points(reach, rounds=game_rounds):
            call = Call(100 - reach, 100, 100 + reach)
            return sum(sum(width_and_fine(call, played.came)) for played in rounds)

        wins.append(points(30) < min(points(1), points(125)))
    assert np.mean(wins) > 0.8


def test_the_board_shows_the_two_players_that_you_might_have_been():
    game = ui.play({"<i>Mine": lambda cases, horizon: [1] * horizon}, rounds=1)
    game.button.click()
    assert (game.scores()[SURE]["width"], game.scores()[TIMID]["points"]) == (2, 250)
    assert "&lt;i&gt;Mine" in game.board.value
