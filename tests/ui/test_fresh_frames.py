"""Whatever was drawn before, a frame is the picture that a new figure would give."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib import ticker

from covidlab import ui
from covidlab.ui.explorer.canvas import Canvas

DAYS = pd.date_range("2020-03-01", periods=3)
COLOURS = ["red", "blue"]
# Each call has two variants, k = 0 and k = 1.
ORDINARY = {
    "line": lambda ax, k: ax.plot([1, 2, 3], [1, 2 + k, 2], label="a"),
    "dashes": lambda ax, k: ax.plot([1, 3], [1, 3], ["-", ":"][k], linewidth=1 + k, label="a"),
    "dates": lambda ax, k: ax.plot(DAYS, [1, 2 + k, 2]),
    "scatter": lambda ax, k: ax.scatter([1, 2], [1, 2], 30 + 50 * k, marker="os"[k], label="b"),
    "bars": lambda ax, k: ax.bar([1, 2], [1, 2], color=COLOURS[k], label="c"),
    "named bars": lambda ax, k: ax.bar([1, 2], [1, 2], tick_label=["x", "yz"[k]]),
    "histogram": lambda ax, k: ax.hist([1, 2, 2 + k]),
    "band": lambda ax, k: ax.fill_between([1, 3], 1, 2, alpha=0.2 + k / 2, label="d"),
    "span": lambda ax, k: ax.axvspan(1, 2 + k),
    "text": lambda ax, k: ax.text(0.5, 0.5, "ab"[k], transform=ax.transAxes),
    "legend": lambda ax, k: ax.legend(ax.plot([1, 2]), ["own"], loc=1 + k),
    "labels": lambda ax, k: ax.set(title="T" * k, xlabel="x" * k, ylabel="y"),
    "limits": lambda ax, k: ax.set_ylim(*[(1, 4), (4, 1)][k]),
    "log": lambda ax, k: ax.set(yscale=["log", "symlog"][k], ylim=(1, 50)),
    "ticks": lambda ax, k: ax.set(yticks=[1, 2 + k]),
    "roots": lambda ax, k: ui.plots.complex_plane(ax, np.array([0.5 + k])),
}
UNUSUAL = {
    "title colour": lambda ax, k: ax.set_title("T", color=COLOURS[k]),
    "title restyled": lambda ax, k: ax.set_title("T").set_color(COLOURS[k]),
    "label restyled": lambda ax, k: ax.set_xlabel("x").set_fontsize(8 + 8 * k),
    "tick restyled": lambda ax, k: ax.set_yticks([1, 2])[0].label1.set_color(COLOURS[k]),
    "left title": lambda ax, k: ax.set_title("L", loc="left"),
    "tick labels": lambda ax, k: ax.set_xticks([1, 2], ["p", "q"], rotation=45 * k),
    "tick size": lambda ax, k: ax.tick_params(labelsize=6 + 8 * k),
    "formatter": lambda ax, k: ax.yaxis.set_major_formatter(ticker.PercentFormatter(1 + k)),
    "grid": lambda ax, k: ax.grid(color=COLOURS[k]),
    "spine": lambda ax, k: ax.spines["top"].set_visible(bool(k)),
    "face": lambda ax, k: ax.set(facecolor=["ivory", "azure"][k]),
    "margins": lambda ax, k: ax.margins(0.2 + k / 5),
    "box plot": lambda ax, k: ax.boxplot([[1, 2, 3]] * (k + 1)),
    "categories": lambda ax, k: ax.barh(["u", "vw"[k]], [1, 2]),
    "image": lambda ax, k: ax.imshow([[0, 1], [k, 2]]),
    "twin": lambda ax, k: ax.twinx().plot([1, 2 + k]),
    "heading": lambda ax, k: ax.figure.suptitle("S"),
    "paper": lambda ax, k: ax.plot([1, 2])[0].figure.set_facecolor(COLOURS[k]),
    "pandas": lambda ax, k: pd.Series([1, 2 + k]).plot(ax=ax),
}
CALLS = ORDINARY | UNUSUAL
FRAMES = st.lists(st.tuples(st.sampled_from(list(CALLS)), st.integers(0, 1)), max_size=3)


def drawn(canvas, calls):
    with canvas.frame() as (ax,):
        for name, k in calls:
            CALLS[name](ax, k)
        # Limits left to themselves are meant to stay where they were.
        ax.set(xlim=(0, 4))
        if not {"limits", "log"} & dict(calls).keys():
            ax.set(ylim=(0.5, 4))
    return canvas.png()


@pytest.mark.filterwarnings("ignore")  # of odd mixtures, such as bars on a log scale
@settings(max_examples=25)
@given(st.lists(FRAMES, min_size=2, max_size=3))
@example([[("dates", 0)], [("line", 0)]])
def test_after_any_sequence(frames):
    used = Canvas(height=150)
    for calls in frames:
        last = drawn(used, calls)
        used.png(sharp=len(calls) == 2)
    assert last == drawn(Canvas(height=150), frames[-1])


@pytest.fixture(scope="module")
def plain():
    return drawn(Canvas(height=150), [("line", 0), ("labels", 1), ("ticks", 0)])


@pytest.mark.parametrize("name", CALLS)
def test_each_call_can_change_and_then_leaves_nothing_behind(name, plain):
    used = Canvas(height=150)
    drawn(used, [(name, 0)])
    assert drawn(used, [(name, 1)]) == drawn(Canvas(height=150), [(name, 1)])
    assert drawn(used, [("line", 0), ("labels", 1), ("ticks", 0)]) == plain


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_calls_keep_their_axes(name):
    canvas = Canvas(height=150)
    drawn(canvas, [(name, 0)])
    (first,) = canvas.panels
    drawn(canvas, [(name, 0)])
    assert canvas.panels == [first]


def test_the_authors_own_choices_are_kept():
    with Canvas().frame() as (ax,):
        ax.plot([0, 100], [0, 1], label="a")
        ax.set_title("T", color="red", fontsize=20)
        ax.xaxis.set_major_locator(ticker.MultipleLocator(35))
    assert (ax.title.get_color(), ax.title.get_fontsize()) == ("red", 20) and 70 in ax.get_xticks()
