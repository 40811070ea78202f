"""Starting Jupyter: on this computer only, and behind a token."""

import os
import secrets
import tempfile
from pathlib import Path

from covidlab.errors import CovidLabError

LOOPBACK = ("127.0.0.1", "localhost", "::1")
GUARDED = ("token", "password", "allow_remote_access", "allow_origin", "allow_unauthenticated_access",
           "disable_check_xsrf", "identity_provider_class")  # fmt: skip


def guarded(options: list[str], ip_flag: str = "--ip") -> list[str]:
    """The user's options, then ours. Whoever reaches a notebook server can run anything as its owner."""
    remedy = "covidlab serves this computer only, with a token. To serve a class, use JupyterHub (docs/classroom.md)."
    passed, address = [], LOOPBACK[0]
    remaining = iter(options)
    for option in remaining:
        flag, has_value, value = option.partition("=")
        setting = flag.rpartition(".")[2].lstrip("-").replace("-", "_") if flag.startswith("-") else ""
        if setting == "ip":
            address = value if has_value else next(remaining, "")
            if address not in LOOPBACK:
                raise CovidLabError(f"{flag} {address} would open the workbook to the network. {remedy}")
        elif setting.endswith(GUARDED) or setting.startswith(GUARDED):
            raise CovidLabError(f"{flag} is not passed on. {remedy}")
        else:
            passed.append(option)
    return [*passed, f"{ip_flag}={address}"]


def _prepare() -> str:
    """Set up what the kernels inherit, and return a token."""
    from jupyter_server.auth.identity import IdentityProvider

    # Jupyter hides a token that it was handed. With --no-browser, the printed address is the only way in.
    IdentityProvider.token_generated = not os.environ.get("JUPYTER_TOKEN")
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    return os.environ.get("JUPYTER_TOKEN") or secrets.token_hex(24)


def _add_our_folder(variable: str) -> None:
    folders = [os.environ.get(variable), str(Path(__file__).with_name("jupyter"))]
    os.environ[variable] = os.pathsep.join(filter(None, folders))


def run_lab(first_lesson: Path, options: list[str]) -> None:
    """JupyterLab, in this process so that the token never shows in a list of processes."""
    from jupyterlab.labapp import LabApp

    # Our folder loads covidlab.saving, and turns off the offer of Jupyter news, which covers a
    # corner of a small screen.
    _add_our_folder("JUPYTER_CONFIG_PATH")
    ours = [
        f"--ServerApp.root_dir={first_lesson.parent}",
        f"--LabApp.default_url=/lab/tree/{first_lesson.name}",
        f"--IdentityProvider.token={_prepare()}",  # stated, so that no stray config file can switch it off
        # These three would otherwise call out to the internet.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        ours.append("--allow-root")  # containers
    LabApp.launch_instance(argv=[*guarded(options), *ours])


def run_app(options: list[str]) -> None:
    """The app by itself, through Voilà."""
    import nbformat
    from voila.app import Voila

    passed = guarded(options, "--Voila.ip")
    _add_our_folder("JUPYTER_PATH")  # it has the page's template
    code = f"import os\nos.chdir({os.getcwd()!r})\nfrom covidlab.app import App\nApp()"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(code)], metadata={"title": "covidlab", "kernelspec": kernel}
    )
    # The folder is empty, since Voilà serves the files beside its notebook.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "covidlab.ipynb")
        nbformat.write(notebook, path)
        ours = [
            f"--token={_prepare()}",
            "--template=covidlab",
            # The first page is worked out while the browser is still opening.
            "--preheat_kernel=True",
            "--pool_size=1",
            # Each visit starts a kernel, which would otherwise outlive its closed tab.
            "--MappingKernelManager.cull_idle_timeout=600",
        ]
        Voila.launch_instance(argv=[str(path), *passed, *ours])
