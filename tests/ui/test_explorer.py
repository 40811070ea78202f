import asyncio
import base64
import gc
import io
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from PIL import Image

import covidlab as cl
from covidlab import ui
from covidlab.sources.catalogue import load_all
from covidlab.ui import maps
from covidlab.ui.explorer.borders import Borders
from covidlab.ui.explorer.canvas import Canvas
from covidlab.ui.explorer.widget import REST
from tests.support import shared


def line(ax, slope=1.0):
    if slope == 2:
        raise cl.CovidLabError("Two is <too> steep. Try less.")
    ax.plot([0, 1], [0, slope / (slope != 3)], label="line")
    return {"<i>end</i>": slope}


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def caption(explorer):
    return explorer.children[-1].value


def test_a_move_redraws_over_the_cached_background(monkeypatch):
    explorer = cl.explore(line, slope=(0.0, 4.0))
    before = explorer.picture.value
    limits = explorer.canvas.panels[0].get_ylim()
    monkeypatch.setattr(FigureCanvasAgg, "draw", lambda self: pytest.fail("drew the whole figure"))
    explorer.controls["slope"].value = 0.5
    assert explorer.picture.value != before and explorer.readout == {"<i>end</i>": "0.5"}
    assert explorer.canvas.panels[0].get_ylim() == limits


def test_a_cached_frame_is_the_same_picture_as_a_fresh_one():
    def draw(ax, slope):
        ax.plot([0, 1], [0, slope], label=f"rising {slope > 0}")
        ax.set(ylim=(-2, 2), title="steep" if slope > 1 else "")

    used = Canvas()
    for slope in (0.5, 0.7, -1, 1.5, 0.5):
        fresh = Canvas()
        for canvas in (used, fresh):
            with canvas.frame() as (ax,):
                draw(ax, slope)
        assert np.array_equal(pixels(used.png()), pixels(fresh.png()))
    assert np.array_equal(pixels(used.png()), np.asarray(used.figure.canvas.buffer_rgba())[..., :3])


@pytest.mark.parametrize("days", [3, 29, 39, 84, 188, 1140])
def test_date_ticks_are_dates_and_do_not_overlap(days):
    canvas = Canvas(2)
    with canvas.frame() as (ax, _):
        ax.plot(pd.date_range("2020-04-02", periods=days), range(days))
    low, high = ax.get_xlim()
    labels = [label for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent(canvas.figure.canvas.get_renderer()) for label in labels]
    assert len(labels) >= 2
    assert all(re.search("[A-Z][a-z]{2}", label.get_text()) for label in labels)
    assert all(left.x1 < right.x0 for left, right in zip(boxes, boxes[1:]))


def test_a_refusal_is_shown_as_text_and_a_fault_is_raised_too():
    explorer = cl.explore(line, slope=(0.0, 4.0))
    assert "&lt;i&gt;end" in caption(explorer)
    explorer.controls["slope"].value = 2
    assert "Two is &lt;too&gt; steep" in caption(explorer)
    with pytest.raises(ZeroDivisionError):
        explorer.controls["slope"].value = 3
    assert "ZeroDivisionError" in caption(explorer)
    explorer.controls["slope"].value = 4
    assert not explorer.refusal and "opacity" not in explorer.picture.value


def test_a_slider_on_another_thread_leaves_matplotlibs_settings_alone():
    slider_is_drawing, cell_is_drawing = threading.Event(), threading.Event()

    def draw(ax, x):
        if x:
            slider_is_drawing.set()
            cell_is_drawing.wait(0.5)  # in vain, if the cell is made to wait its turn

    explorer = cl.explore(draw, x=ui.slider("x", 0, 1, 0))
    with matplotlib.rc_context():
        before = dict(matplotlib.rcParams)
        hand = threading.Thread(target=setattr, args=(explorer.controls["x"], "value", 1))
        hand.start()
        slider_is_drawing.wait()
        matplotlib.rcParams["hatch.linewidth"] = 3  # as a student's cell might
        with ui.figure("A picture that is drawn while the slider moves"):
            cell_is_drawing.set()
            hand.join()
        assert dict(matplotlib.rcParams) == before | {"hatch.linewidth": 3}


@pytest.mark.parametrize("draw", [lambda ax, x: plt.plot([x]), lambda ax, x: pd.Series([x]).plot()])
def test_drawing_with_pyplot_gets_a_sentence_and_no_second_figure(draw):
    assert "Write ax.plot" in cl.explore(draw, x=(0, 1)).refusal
    assert not plt.get_fignums()


def test_pin_and_reset():
    explorer = cl.explore(line, slope=(0.0, 4.0))
    explorer.buttons["Pin this curve"].click()
    explorer.controls["slope"].value = 0.5
    assert [drawn.get_ydata()[1] for drawn in explorer.canvas.panels[0].lines[:2]] == [0.5, 1]
    now, ghost = explorer.canvas.panels[0].lines[:2]
    assert (ghost.get_color(), ghost.get_linestyle()) == (now.get_color(), now.get_linestyle())
    assert ghost.get_alpha() < 0.5 and "pin 1" in caption(explorer)
    explorer.buttons["Reset"].click()
    assert [drawn.get_ydata()[1] for drawn in explorer.canvas.panels[0].lines] == [1]


def test_a_pin_keeps_what_moved_and_numbers_whose_names_change():
    def draw(ax, a):
        ui.plots.complex_plane(ax, np.array([a, a * 1j]))
        return {f"size at {a}": 7 * a}

    explorer = cl.explore(draw, a=ui.slider("a", 1, 2, 1))
    explorer.pin()
    explorer.controls["a"].value = 2
    ghosts = [drawn.get_marker() for drawn in explorer.canvas.panels[0].lines if drawn.get_alpha()]
    assert ghosts[:2] == ["o", "*"]  # the roots and r, and not the circle
    assert re.findall(r">(7|14)<", caption(explorer)) == ["7", "14"]


def test_there_is_no_pin_where_there_is_no_curve():
    explorer = cl.explore(lambda ax, a: ax.bar([1], [a]), a=(1, 5))
    assert explorer.buttons["Pin this curve"].layout.display == "none"


@pytest.mark.parametrize(
    "text, shown, complaint",
    [
        ("2020-04-03", "3 Apr 2020", ""),
        (" 3  april ", "3 Apr 2020", ""),
        ("03/04/2020", "1 May 2020", "year-month-day"),
        ("31 Apr", "1 May 2020", "year-month-day"),
        ("3 Apr 2021", "1 May 2020", "off the slider"),
        ("", "1 May 2020", "year-month-day"),
    ],
)
def test_a_date_can_be_typed(text, shown, complaint):
    origin = ui.date_slider("origin", "2020-03-01", "2020-05-01")
    explorer = cl.explore(lambda ax, day: {"day": day}, day=origin)
    box = explorer.children[0].children[0].children[1]
    box.value = text
    assert box.value == explorer.readout["day"] == shown
    assert complaint in caption(explorer)


def test_the_picture_is_sharp_at_first_and_again_when_the_hand_rests():
    def width(explorer):
        encoded = re.search('base64,([^"]+)', explorer.picture.value)[1]
        return pixels(base64.b64decode(encoded)).shape[1]

    async def drag():
        explorer = cl.explore(line, slope=(0.0, 4.0))
        widths = [width(explorer)]
        explorer.controls["slope"].value = 0.5
        widths.append(width(explorer))
        await asyncio.sleep(2 * REST)
        return [*widths, width(explorer)]

    with ThreadPoolExecutor() as elsewhere:  # the browser tests may have left a loop running here
        assert elsewhere.submit(asyncio.run, drag()).result() == [1720, 860, 1720]


def test_one_pickers_counts_are_its_own():
    picked = ui.region_picker("Italy").value
    picked.daily.iloc[:] = 0
    assert ui.region_picker("Italy").value.daily.sum() == 246_286


def test_long_work_waits_for_its_button():
    explorer = cl.explore(line, button="Run", slope=(0.0, 4.0))
    explorer.controls["slope"].value = 0.5
    assert explorer.readout == {"<i>end</i>": "1"}
    explorer.buttons["Run"].click()
    assert explorer.readout == {"<i>end</i>": "0.5"}


def test_moves_leave_no_artists_behind():
    explorer = cl.explore(line, slope=(0.0, 1.0))

    def lines_after_moving():
        for slope in np.linspace(0.5, 1, 20):
            explorer.controls["slope"].value = slope
        gc.collect()
        return sum(type(thing) is Line2D for thing in gc.get_objects())

    assert lines_after_moving() >= lines_after_moving()


@pytest.mark.parametrize("controls", [{"slop": (0, 1)}, {"slope": "steep"}, {"slope": (1, 0)}])
def test_a_wrong_control_is_refused(controls):
    with pytest.raises(cl.CovidLabError):
        cl.explore(line, **controls)


def test_a_date_slider_reaches_as_far_as_its_region(archive):
    region = ui.region_picker("US")
    origin = ui.date_slider("origin", "2020-03-15", "2020-07-06", "2020-06-01", region)
    region.label = "US (archive)"
    assert (origin.label, origin.options[-1][0]) == ("1 Jun 2020", "16 Feb 2023")


@pytest.mark.parametrize("area, missing", [("canada", 1), ("world", 12)])
def test_the_maps_find_their_regions(area, missing):
    known = ui.maps.per_100k(load_all()).columns
    assert len(set(ui.maps.names(area)) - set(known)) <= missing


def shades(area, rates):
    with Canvas().frame() as (ax,):
        top = ui.maps.draw(ax, area, rates)
        brightness = ax.collections[0].get_facecolors()[:, :3].sum(axis=1)
        return dict(zip(ui.maps.names(area), brightness)), top


def test_a_higher_rate_is_darker_and_georgia_is_the_right_one():
    rates = {"Georgia": 0, "Georgia (US state)": 5000, "Texas": 50, "Italy": 50}
    us, world = shades("us", rates)[0], shades("world", rates)[0]
    assert us["Georgia"] < us["Texas"] == world["Italy"] < world["Georgia"]


def test_remembered_borders_are_the_ones_that_matplotlib_draws(monkeypatch):
    def pixels(area, height):
        canvas = Canvas(height=height)
        with canvas.frame() as (ax,):
            maps.draw(ax, area, {"Italy": 500, "Quebec": 50})
        return np.array(canvas.figure.canvas.buffer_rgba(), dtype=int)

    views = [("world", 300), ("canada", 300), ("world", 400), ("world", 300)]
    remembered = [pixels(*view) for view in views]
    monkeypatch.delattr(Borders, "draw")
    for view, picture in zip(views, remembered):
        assert np.abs(picture - pixels(*view)).max() <= 4


def test_the_irish_map_from_a_users_file():
    path = shared("formats/ireland-counties.csv")
    counties = ui.maps.per_100k(cl.read(path, name) for name in ui.maps.names("ireland"))
    assert counties.shape[1] == 26
    assert counties["Dublin"].iloc[-1] == pytest.approx(1e5 * 12_229 / 1_347_359)
    assert shades("ireland", counties.iloc[-1])[1]["highest:"] == "Cavan"
