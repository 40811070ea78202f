"""Starting Jupyter: on this computer only, and behind a token."""

import asyncio
import html
import os
import secrets
import tempfile
import threading
import webbrowser
from pathlib import Path
from urllib.parse import quote

from covidlab.errors import CovidLabError

LOOPBACK = ("127.0.0.1", "localhost", "::1")
GUARDED = (
    "token",
    "password",
    "allow_remote_access",
    "allow_origin",
    "allow_unauthenticated_access",
    "disable_check_xsrf",
    "identity_provider_class",
)
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
GRACE = 1.0
"""Seconds that a request, such as a save, has to finish once the server is told to stop."""
REMEDY = (
    "covidlab serves this computer only, with a token. "
    "To serve a class, use JupyterHub (docs/classroom.md)."
)


def guarded(options: list[str], ip_flag: str = "--ip") -> list[str]:
    """The user's options, then ours. Whoever reaches a server can run anything as its owner."""
    passed = []
    address = LOOPBACK[0]
    remaining = iter(options)
    for option in remaining:
        flag, has_value, value = option.partition("=")
        setting = _setting(flag)
        if setting == "ip":
            address = value if has_value else next(remaining, "")
            if address not in LOOPBACK:
                raise CovidLabError(
                    f"{flag} {address} would open the workbook to the network. {REMEDY}"
                )
        elif setting.endswith(GUARDED) or setting.startswith(GUARDED):
            raise CovidLabError(f"{flag} is not passed on. {REMEDY}")
        else:
            passed.append(option)
    return [*passed, f"{ip_flag}={address}"]


def _setting(option: str) -> str:
    """The "root_dir" of "--ServerApp.root_dir=x". It is empty for a word that is no flag."""
    if not option.startswith("-"):
        return ""
    flag = option.partition("=")[0]
    return flag.rpartition(".")[2].lstrip("-").replace("-", "_")


def _unless_given(defaults: list[str], options: list[str]) -> list[str]:
    """Jupyter refuses a setting that comes twice, so the user's takes the place of ours."""
    given = {_setting(option) for option in options}
    return [default for default in defaults if _setting(default) not in given]


def _prepare() -> str:
    """Set up what the kernels inherit, and return a token."""
    for name in THREADS:
        os.environ.setdefault(name, "1")
    return os.environ.get("JUPYTER_TOKEN") or secrets.token_hex(24)


def _announce(link: str) -> None:
    """Jupyter's own log hides a token that it was handed. With no browser, this is the way in."""
    if os.environ.get("JUPYTER_TOKEN"):
        link = link.partition("?")[0]  # its owner knows it, and may not want it in a log
    print(f"\ncovidlab is at {link}\nCtrl+C here stops it.\n", flush=True)


def _add_our_folder(variable: str) -> None:
    folders = [os.environ.get(variable), str(Path(__file__).with_name("jupyter"))]
    os.environ[variable] = os.pathsep.join(filter(None, folders))


def run_lab(first_lesson: Path, options: list[str], root: Path | None = None) -> None:
    """JupyterLab, in this process so that the token never shows in a list of processes."""
    from jupyterlab.labapp import LabApp
    from tornado.ioloop import IOLoop

    # Our folder loads saving.py, and turns off the offer of Jupyter news, which covers a corner of
    # a small screen. It also keeps sliders on the cells' own thread: a student's drawing function
    # shares its variables with whatever cell is running. And it turns off nbgrader's tools, which
    # warn at every start if there is no course; a teacher has them in plain `jupyter lab`.
    _add_our_folder("JUPYTER_CONFIG_PATH")
    for flag in ("--help-all", "--generate-config"):
        if flag in options:
            LabApp.launch_instance([flag])  # it answers and exits, and serves nothing
    root = root or first_lesson.parent
    token = _prepare()
    defaults = [
        f"--ServerApp.root_dir={root}",
        f"--LabApp.default_url=/lab/tree/{quote(first_lesson.relative_to(root).as_posix())}",
        # These three would otherwise call out to the internet.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        defaults.append("--allow-root")  # containers
    # The token is stated, so that no stray config file can switch it off.
    ours = [*_unless_given(defaults, options), f"--IdentityProvider.token={token}"]
    server = LabApp.initialize_server(argv=[*guarded(options), *ours])
    IOLoop.current().add_callback(lambda: _announce(f"{server.connection_url}?token={token}"))
    server.start()
    only_showed_settings = server.show_config or server.show_config_json
    if not only_showed_settings:
        server.io_loop.asyncio_loop.run_until_complete(_end_requests())


async def _end_requests() -> None:
    """Jupyter stops with its requests half done, and Python then waits for their threads for ever.

    Such a thread ends with its request, so each request is let finish or else cancelled.
    """
    requests = asyncio.all_tasks() - {asyncio.current_task()}
    if not requests:
        return
    await asyncio.wait(requests, timeout=GRACE)
    for request in requests:
        request.cancel()
    await asyncio.wait(requests, timeout=GRACE)


def run_app(options: list[str]) -> None:
    """The app by itself, through Voilà."""
    from tornado.ioloop import IOLoop
    from voila.app import Voila

    passed = guarded(options, "--Voila.ip")
    _add_our_folder("JUPYTER_PATH")  # it has the page's template
    token = _prepare()
    defaults = [
        "--template=covidlab",
        # The first page is worked out while the browser is still opening.
        "--preheat_kernel=True",
        "--pool_size=1",
        # Each visit starts a kernel, which would otherwise outlive its closed tab.
        "--MappingKernelManager.cull_idle_timeout=600",
    ]
    with tempfile.TemporaryDirectory() as private:
        # The notebook has a folder to itself, since Voilà serves the files beside it.
        notebook = _write_app(Path(private, "served"))
        server = Voila.instance()
        ours = [*_unless_given(defaults, options), f"--token={token}"]
        server.initialize([str(notebook), *passed, *ours])
        wants_browser = server.open_browser
        server.open_browser = False  # Voilà would open it without the token

        def welcome() -> None:
            link = f"{server.connection_url}?token={token}"
            _announce(link)
            if wants_browser:
                _open_in_browser(link, Path(private, "open.html"), server.browser)

        IOLoop.current().add_callback(welcome)
        server.start()


def _write_app(folder: Path) -> Path:
    import nbformat

    code = f"import os\nos.chdir({os.getcwd()!r})\nfrom covidlab.app import App\nApp()"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(code)],
        metadata={"title": "covidlab", "kernelspec": kernel},
    )
    folder.mkdir()
    path = folder / "covidlab.ipynb"
    nbformat.write(notebook, path)
    return path


def _open_in_browser(link: str, page: Path, browser: str) -> None:
    """Through a file that only its owner can read, since others can see a command line."""
    redirect = f'<meta http-equiv="refresh" content="0;url={html.escape(link)}">'
    page.write_text(redirect, encoding="utf-8")
    try:
        chosen = webbrowser.get(browser or None)
    except webbrowser.Error:
        return  # the link has been printed
    threading.Thread(target=chosen.open, args=[page.as_uri()], daemon=True).start()
