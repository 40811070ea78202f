"""The app: forecast, track record, map, what-if and your own file, for people who never see code.

`shell.App` holds the pages. They lay out what `briefing` works out. matplotlib is
imported only when a picture is downloaded, so that the first answer comes sooner.
"""

from covidlab.app.shell import App

__all__ = ["App"]
