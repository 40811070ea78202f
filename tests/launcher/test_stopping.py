"""A server stops when it is told to, whatever the browser was asking of it."""

import http.client
import json
import os
import time
from contextlib import closing

import pytest

from tests import browser

# A slow disk. Each save reaches a worker thread, as real ones do, and then waits to be let go.
SLOW_DISK = """
import asyncio
from pathlib import Path

from anyio.to_thread import run_sync
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager


class SlowDisk(AsyncLargeFileManager):
    async def save(self, model, path=""):
        name = path.strip("/")
        await run_sync(Path(f"{name}.begun").touch)
        while not (name == "slow.txt" and "Shutting down" in Path("server.log").read_text()):
            await asyncio.sleep(0.1)
        return await super().save(model, path)


c.ServerApp.contents_manager_class = SlowDisk
"""


def begin_saving(name, address, token, folder):
    connection = http.client.HTTPConnection(address.removeprefix("http://"))
    body = json.dumps({"type": "file", "format": "text", "content": "my work"})
    connection.request("PUT", f"/api/contents/{name}?token={token}", body)
    deadline = time.monotonic() + 60
    while not (folder / f"{name}.begun").exists():
        assert time.monotonic() < deadline, (folder / "server.log").read_text()
        time.sleep(0.05)
    return connection


@pytest.mark.parametrize("stop", ["request"] if os.name == "nt" else ["request", "signal"])
@pytest.mark.slow
def test_stopping_finishes_a_slow_save_and_gives_up_on_a_stuck_one(tmp_path, stop):
    settings = tmp_path / "jupyter_config_dir" / "jupyter_server_config.py"
    settings.parent.mkdir()
    settings.write_text(SLOW_DISK)
    with browser.serving(browser.COVIDLAB, tmp_path, stop) as (address, token):
        stuck = begin_saving("stuck.txt", address, token, tmp_path)
        slow = begin_saving("slow.txt", address, token, tmp_path)
    with closing(stuck), closing(slow):
        assert (tmp_path / "covidlab_lessons" / "slow.txt").read_text() == "my work"
        assert not (tmp_path / "covidlab_lessons" / "stuck.txt").exists()
        assert "Traceback" not in (tmp_path / "server.log").read_text()
