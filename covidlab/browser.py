"""What differs when Python runs inside a browser, as it does on the live site.

There it has no threads and no network, and NumPy's default integer has 32 bits.
"""

import sys

IN_BROWSER = sys.platform == "emscripten"
NO_DOWNLOADS = (
    "This part needs a download, which covidlab cannot make from inside a browser. "
    "Skip it, or do it on a computer where covidlab is installed."
)


def how_to_get(advice: str) -> str:
    """Advice on a download, unless it could not be followed here."""
    return NO_DOWNLOADS if IN_BROWSER else advice
