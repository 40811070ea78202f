"""The lessons' figures must not depend on the seed. Set SEEDS="1 2 3" to try more than one."""

import copy
import os

import nbformat
import pytest
from nbclient import NotebookClient

from covidlab.folders import lessons
from tests.sampled import agree, is_sampled, printed

SEEDS = os.environ.get("SEEDS", "1").split()
RESEED = """
from covidlab.methods.base import Method

def reseeded(method, check=Method.__post_init__):
    object.__setattr__(method, "seed", method.seed or {seed})
    check(method)

Method.__post_init__ = reseeded
del Method, reseeded
"""
# Only the words are compared, and nbval has drawn every picture already.
NO_PIXELS = """
from covidlab.ui.explorer.canvas import Canvas

Canvas._draw_everything = Canvas._draw_over_background = lambda canvas: None
Canvas.png = lambda canvas, small=False, sharp=False: b""
del Canvas
"""


@pytest.mark.parametrize(
    "stored, fresh, verdict",
    [
        ("K = 234,000", "K =  235,000", True),
        ("K = 234,000", "K = 236,000", False),
        ("K = 234,200", "K = 234,400", False),
        ("to 60", "to 70", True),
        ("to 63", "to 70", False),
        ("to 100", "to 200", False),
        ("to 1,000", "to 990", True),
        ("λ = 0.062", "λ = 0.061", True),
        ("R-hat 2.07", "R-hat 3.08", False),
        ("0.3", "0.28", False),
        ("-40", "40", False),
        ("31 Aug 2020", "2 Sep 2020", True),
        ("28 Aug 2020", "28 Aug 2021", False),
        ("mixed 1", "not mixed 1", False),
        ("1 2", "1 2 3", False),
    ],
)
def test_what_counts_as_agreeing(stored, fresh, verdict):
    assert agree(stored, fresh) is verdict


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("lesson", lessons(), ids=lambda path: path.stem)
def test_another_seed_changes_only_sampled_cells_and_only_their_last_digits(lesson, seed):
    stored = nbformat.read(lesson, 4)
    fresh = copy.deepcopy(stored)
    for cell in filter(is_sampled, fresh.cells):  # a lesson's own sampler is reseeded too
        cell.source = cell.source.replace("default_rng(0)", f"default_rng({seed})")
    fresh.cells.insert(0, nbformat.v4.new_code_cell(RESEED.format(seed=seed) + NO_PIXELS))
    NotebookClient(fresh, store_widget_state=False).execute()

    changes = []
    for old, new in zip(stored.cells, fresh.cells[1:]):
        before, after = printed(old.get("outputs", [])), printed(new.get("outputs", []))
        if before != after and not (is_sampled(old) and agree(before, after)):
            changes.append(f"--- cell {old.id}\n{before}\n--- became\n{after}")
    assert not changes, "\n".join(changes)
