"""An old path gives what it always did, however it is asked for."""

import json
import subprocess
import sys
from importlib import import_module
from urllib.request import Request

import pytest

import covidlab as cl
from covidlab.moved import MOVED
from tests import browser


def printed(code):
    return subprocess.check_output([sys.executable, "-W", "error", "-c", code], text=True).strip()


@pytest.mark.parametrize("old", [path for path in MOVED if ":" not in path])
def test_each_old_module_imports_and_is_an_attribute_of_its_parent(old):
    module = import_module(f"covidlab.{old}")
    parent, _, name = f"covidlab.{old}".rpartition(".")
    assert getattr(import_module(parent), name) is module
    with pytest.raises(AttributeError):
        module.never_there  # noqa: B018


def test_a_module_that_moved_whole_is_the_same_module():
    assert import_module("covidlab.methods.futures") is cl.methods.shared.paths
    assert cl.methods.shared.paths.__name__ == "covidlab.methods.shared.paths"
    with pytest.raises(ModuleNotFoundError):
        import_module("covidlab.methods.never_there")


def test_old_paths_in_a_fresh_process():
    code = """
import sys, covidlab as cl
assert "covidlab.methods.seasar_model" not in sys.modules
print(cl.methods.seasar_model.TABLE_1 is cl.methods.seasar.model.TABLE_1)
from covidlab.methods.arima_search import *
print(differencing(1, 0), stepwise.__name__)
"""
    assert printed(code) == "True\n[ 1. -1.] stepwise"


def test_the_command_that_an_earlier_release_installed_still_starts():
    script = "import sys; from covidlab.cli import main; sys.exit(main(['--version']))"
    assert printed(script) == f"covidlab {cl.__version__}"


@pytest.mark.slow
def test_the_save_hook_that_an_earlier_release_installed_still_drops_widgets(tmp_path):
    hooks = {"covidlab.saving": True, "covidlab.launcher.saving": False}
    settings = tmp_path / "jupyter_config_dir" / "jupyter_server_config.json"
    settings.parent.mkdir()
    settings.write_text(json.dumps({"ServerApp": {"jpserver_extensions": hooks}}))
    shown = cl.explore(lambda ax, x: None, x=(0, 1))._repr_mimebundle_()
    output = {"output_type": "display_data", "data": shown, "metadata": {}}
    cell = {"cell_type": "code", "source": "", "metadata": {}, "execution_count": 1}
    content = {"cells": [cell | {"outputs": [output]}], "metadata": {}}
    content |= {"nbformat": 4, "nbformat_minor": 4}
    body = json.dumps({"type": "notebook", "content": content})
    assert "jupyter.widget" in body

    jupyter = [sys.executable, "-m", "jupyter_server", "--allow-root"]
    with browser.serving(jupyter, tmp_path) as (address, token):
        url = f"{address}/api/contents/mine.ipynb?token={token}"
        browser.get(Request(url, body.encode(), method="PUT")).close()
    assert "covidlab.launcher.saving | extension" not in (tmp_path / "server.log").read_text()
    assert "jupyter.widget" not in (tmp_path / "mine.ipynb").read_text(encoding="utf-8")
