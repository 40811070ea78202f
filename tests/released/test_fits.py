"""A fit that release 1.2 pickled still opens, and forecasts what it did then."""

import gzip
import json
import pickle
from pathlib import Path

import pytest

FITS = Path(__file__).parent / "1.2" / "fits"
THEN = json.loads((FITS / "forecasts.json").read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("name", THEN)
def test_it_opens_and_forecasts_the_same_week(name):
    fit = pickle.loads(gzip.decompress((FITS / f"{name}.pickle.gz").read_bytes()))
    # Where the line is the middle of random futures, another NumPy may draw other ones.
    tolerance = 0.02 if name in ("bayesian-sir", "growth", "seasar", "renewal") else 1e-6
    assert fit.forecast(7).point.sum() == pytest.approx(THEN[name]["week"], rel=tolerance)
    assert len(fit.doubts) == THEN[name]["doubts"]
    assert "fitted to Italy" in repr(fit)
