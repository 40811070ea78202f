"""Weekly influenza in southern Germany, read out of an R package without running any of it."""

import io
import sys
import tarfile
import warnings
from datetime import date
from pathlib import Path

import pandas as pd

TABLE = "./usr/lib/R/site-library/surveillance/data/fluBYBW.RData"
COPYRIGHT = "./usr/share/doc/r-cran-surveillance/copyright"
GPL = Path("/usr/share/common-licenses/GPL-2")  # Debian keeps one copy for all its packages
SUNDAY = 7

# A district's official code starts with its state and its administrative region.
REGIONS = {
    "081": "Stuttgart",
    "082": "Karlsruhe",
    "083": "Freiburg",
    "084": "Tübingen",
    "091": "Upper Bavaria",
    "092": "Lower Bavaria",
    "093": "Upper Palatinate",
    "094": "Upper Franconia",
    "095": "Middle Franconia",
    "096": "Lower Franconia",
    "097": "Swabia",
}

NOTICE = """\
german_flu.csv is made from the data set fluBYBW in the R package surveillance 1.20.3
(https://cran.r-project.org/package=surveillance), and is offered on the same terms: the GNU
General Public License, version 2, which follows. The counts are from the Robert Koch Institute's
SurvStat (https://survstat.rki.de), and the populations from Germany's Federal Statistical Office.

Changed for covidlab in December 2026, by build_flu.py: written as CSV, with a date for each week
and a region for each district. No count was altered.

"""


def member(package: tarfile.TarFile, name: str) -> bytes:
    stream = package.extractfile(name)
    if stream is None:
        sys.exit(f"The package has no {name}.")
    return stream.read()


def sundays(first_year: int, rows: int) -> list[str]:
    """The last day of each row's week. The rows are ISO weeks 1 to 52 of each year, never 53."""
    weeks = [divmod(row, 52) for row in range(rows)]
    return [str(date.fromisocalendar(first_year + year, week + 1, SUNDAY)) for year, week in weeks]


def write_flu(package: tarfile.TarFile, folder: Path) -> None:
    """A row for each district: its code, name, region and population, then each week's cases."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it has no Python class for R's "sts", and needs none
        parsed = rdata.parser.parse_file(io.BytesIO(member(package, TABLE)), extension=".rda")
        flu = rdata.conversion.convert(parsed)["fluBYBW"]

    counts = flu.observed.to_pandas().T
    counts.columns = sundays(int(flu.start[0]), counts.shape[1])
    about = flu.map.data.loc[counts.index]
    codes = counts.index.str.zfill(5)
    places = pd.DataFrame(
        {
            "code": codes,
            "district": about["name"].astype(str),
            "region": codes.str[:3].map(REGIONS),
            "population": about["X31_12_04"].astype(int),  # halfway through the eight years
        },
        index=counts.index,
    )
    table = places.join(counts).sort_values("code")
    table.to_csv(folder / "german_flu.csv", index=False, lineterminator="\n")
    terms = NOTICE.encode() + member(package, COPYRIGHT) + b"\n" + GPL.read_bytes()
    (folder / "german_flu.LICENSE").write_bytes(terms)
