"""Python runs this as it starts in the browser. It unpacks each library when it is first imported.

Pyodide's own loader would fetch all of SciPy, and link each of its compiled modules, before the
first cell could run. Most lessons need little of it, and some need none.
"""

import io
import json
import os
import site
import sys
import zipfile
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from types import ModuleType

LIBRARIES = site.getsitepackages()[0]
AT_HAND = f"{LIBRARIES}/parcels"  # what came with Python itself; see parcels.py


class Parcels:
    """A finder for `sys.meta_path`, and the loader of what it finds."""

    def __init__(self) -> None:
        self.index: dict[str, str | None] = {}  # each importable name's parcel, if the site has it
        self.unpacked: set[str] = set()

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Fetches nothing, since libraries often ask what there is without using it."""
        if not self.index and os.path.exists(f"{AT_HAND}/index.json"):
            with open(f"{AT_HAND}/index.json", encoding="utf-8") as file:
                self.index = json.load(file)
        if name not in self.index or self.index[name] in self.unpacked:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, stand_in: ModuleType) -> None:
        name = stand_in.__name__
        self.unpack(name)
        spec = PathFinder.find_spec(name, [LIBRARIES])
        assert spec is not None
        module = sys.modules[name] = module_from_spec(spec)
        assert spec.loader is not None
        spec.loader.exec_module(module)

    def unpack(self, name: str) -> None:
        parcel = self.index[name]
        if parcel is None:
            raise _refusal(f"This site was built without {name}, which this part needs.")
        with zipfile.ZipFile(io.BytesIO(_content(name, parcel))) as archive:
            archive.extractall(LIBRARIES)
        self.unpacked.add(parcel)
        sys.path_importer_cache.pop(LIBRARIES, None)  # it remembers what the folder held


def _content(name: str, parcel: str) -> bytes:
    if os.path.exists(f"{AT_HAND}/{parcel}"):
        with open(f"{AT_HAND}/{parcel}", "rb") as file:
            os.remove(file.name)  # files take memory here
            return file.read()

    from js import XMLHttpRequest
    from pyodide.ffi import JsException
    from pyodide_js import lockfileBaseUrl

    request = XMLHttpRequest.new()
    request.open("GET", lockfileBaseUrl + parcel, False)  # False waits, as an import must
    request.responseType = "arraybuffer"
    try:
        request.send()
        content = request.response.to_bytes() if request.status == 200 else b""
    except JsException:
        content = b""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        raise _refusal(
            f"This part needs {name}, which could not be fetched from the site. "
            "Check the network and try again, or reload the page."
        )
    return content


def _refusal(sentence: str) -> Exception:
    """Explorers and the app show one of covidlab's refusals as a sentence, and not as a fault."""
    errors = sys.modules.get("covidlab.errors")
    kinds = (errors.CovidLabError, ImportError) if errors else (ImportError,)
    return type("MissingLibrary", kinds, {})(sentence)


if sys.platform == "emscripten":
    sys.meta_path.insert(0, Parcels())
