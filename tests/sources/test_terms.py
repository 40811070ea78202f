"""What the wheel says of its licences, against the files that it ships."""

import re
import tomllib

from covidlab.folders import DATA
from tests.support import ROOT

# Each licence, and words that only its own notice or text has.
SIGNS = {
    "MIT": "MIT License",
    "ISC": "Permission to use, copy, modify, and/or distribute",
    "GPL-2.0-only": "GNU GENERAL PUBLIC LICENSE",
    "CC-BY-4.0": "creativecommons.org/licenses/by/4.0",
    "CC-BY-3.0-IGO": "creativecommons.org/licenses/by/3.0/igo",
    "CC-BY-NC-SA-4.0": "creativecommons.org/licenses/by-nc-sa/4.0",
}


def test_every_bundled_file_has_terms_that_the_wheel_declares_and_carries():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = project["license"].split(" AND ")
    carried = {path for pattern in project["license-files"] for path in ROOT.glob(pattern)}
    lines = (DATA / "README.md").read_text(encoding="utf-8").splitlines()
    rows = [line.split("|") for line in lines if line.startswith("| `")]
    needed = set()
    for file in [*DATA.glob("*.csv"), *DATA.glob("*.json")]:
        (terms,) = [row[4] for row in rows if f"`{file.name}`" in row[1]]
        (name,) = re.findall(r"`(\w+\.LICENSE)`", terms)
        assert DATA / name in carried
        text = (DATA / name).read_text(encoding="utf-8")
        found = {licence for licence, sign in SIGNS.items() if sign in text}
        assert found, name
        needed |= found
    assert needed == set(declared)
