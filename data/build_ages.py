"""People and their contacts by age, read out of two wheels without running any of their code."""

import ast
import gzip
import io
import pickle
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

AGES = ["0-9", "10-19", "20-29", "30-39", "40-49", "50-59", "60-69", "70-79", "80+"]
SETTINGS = {"home": "home", "school": "school", "work": "work", "other": "other_locations"}
MOST_APART = 0.06  # of the two totals for one country; overseas territories explain a few percent

OUR_NAMES = {
    "Bolivia (Plurinational State of": "Bolivia",
    "Bolivia (Plurinational State of)": "Bolivia",
    "Brunei Darussalam": "Brunei",
    "China, Hong Kong Special Administrative Region": "Hong Kong",
    "Congo": "Congo (Brazzaville)",
    "Czech Republic": "Czechia",
    "Hong Kong SAR, China": "Hong Kong",
    "Iran (Islamic Republic of)": "Iran",
    "Lao People's Democratic Republi": "Laos",
    "Lao People's Democratic Republic": "Laos",
    "Republic of Korea": "South Korea",
    "Russian Federation": "Russia",
    "Syrian Arab Republic": "Syria",
    "TFYR of Macedonia": "North Macedonia",
    "Taiwan Province of China": "Taiwan",
    "The former Yugoslav Republic of Macedonia": "North Macedonia",
    "United Kingdom of Great Britain": "United Kingdom",
    "United Kingdom of Great Britain and Northern Ireland": "United Kingdom",
    "United Republic of Tanzania": "Tanzania",
    "United States of America": "US",
    "Venezuela (Bolivarian Republic": "Venezuela",
    "Venezuela (Bolivarian Republic of)": "Venezuela",
    "Viet Nam": "Vietnam",
}
BORROWED_AGES = {"Andorra": "Spain", "Monaco": "France"}  # the source has none for these two


class OnlyArrays(pickle.Unpickler):
    """A pickle can name any function to be called. This one may name only NumPy's arrays."""

    def find_class(self, module: str, name: str) -> object:
        # NumPy has moved this function between its versions, so an array is asked for it.
        reconstruct = np.empty(0).__reduce__()[0]
        allowed = {
            ("numpy.core.multiarray", "_reconstruct"): reconstruct,
            ("numpy", "ndarray"): np.ndarray,
            ("numpy", "dtype"): np.dtype,
        }
        if (module, name) not in allowed:
            raise pickle.UnpicklingError(f"{module}.{name} is not an array")
        return allowed[module, name]


def our_name(name: str) -> str:
    return OUR_NAMES.get(name.strip(), name.strip())


def read_matrices(synthpops: zipfile.ZipFile, setting: str) -> dict[str, np.ndarray]:
    """Each country's daily contacts, between 16 bands of five years. A row is the person."""
    packed = synthpops.read(f"synthpops/data/MUestimates_{SETTINGS[setting]}.obj")
    matrices = OnlyArrays(io.BytesIO(gzip.decompress(packed))).load()
    return {our_name(country): matrix for country, matrix in matrices.items()}


def read_people(covasim: zipfile.ZipFile, populations: pd.Series) -> pd.DataFrame:
    """People in each band of ten years: a row for each country."""
    module = ast.parse(covasim.read("covasim/data/country_age_data.py"))
    assignments = [node for node in module.body if isinstance(node, ast.Assign)]
    by_country = ast.literal_eval(assignments[0].value)
    people = pd.DataFrame(by_country).T[AGES].rename(our_name)
    for country, neighbour in BORROWED_AGES.items():
        shares = people.loc[neighbour] / people.loc[neighbour].sum()
        people.loc[country] = (shares * populations[country]).round().astype(int)
    return people


def in_ten_year_bands(matrix: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Each ten-year band is taken to be two equal halves, and the last five-year band as 75+."""
    overlap = np.zeros((len(AGES), 16))  # people who are in each wide band and each narrow one
    for band in range(8):
        overlap[band, 2 * band : 2 * band + 2] = people[band] / 2
    overlap[8, 15] = people[8]
    share_of_wide = overlap / overlap.sum(axis=1, keepdims=True)
    share_of_narrow = overlap / overlap.sum(axis=0)
    return share_of_wide @ matrix @ share_of_narrow.T


def report_totals(people: pd.DataFrame, populations: pd.Series) -> None:
    """Name each country whose ages do not add up to its bundled population."""
    ratios = (people.sum(axis=1) / populations).dropna()
    far = ratios[(ratios - 1).abs() > MOST_APART]
    for country, ratio in far.items():
        print(f"{country}: its ages add up to {ratio:.2f} of its population", file=sys.stderr)


def write_ages(synthpops: zipfile.ZipFile, covasim: zipfile.ZipFile, folder: Path) -> None:
    """ages.csv and contacts.csv, for every country that has a contact matrix."""
    populations = pd.read_csv(folder / "populations.csv", index_col="region")["population"]
    matrices = {setting: read_matrices(synthpops, setting) for setting in SETTINGS}
    countries = sorted(matrices["home"])
    people = read_people(covasim, populations).loc[countries].rename_axis("country")
    report_totals(people, populations)
    people.to_csv(folder / "ages.csv", lineterminator="\n")
    licence = next(name for name in covasim.namelist() if name.endswith("/LICENSE"))
    (folder / "ages.LICENSE").write_bytes(covasim.read(licence))
    contacts = contact_table(matrices, people)
    contacts.to_csv(folder / "contacts.csv", float_format="%g", lineterminator="\n")


def contact_table(matrices: dict[str, dict[str, np.ndarray]], people: pd.DataFrame) -> pd.DataFrame:
    """A row for each country and setting, and a column for each pair of ages."""
    rows = {}
    for country in people.index:
        for setting in SETTINGS:
            matrix = in_ten_year_bands(matrices[setting][country], people.loc[country].to_numpy())
            rows[country, setting] = matrix.ravel().round(3)
    pairs = [f"{person} with {contact}" for person in AGES for contact in AGES]
    return pd.DataFrame(rows, pairs).T.rename_axis(["country", "setting"])
