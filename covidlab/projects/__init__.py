"""The briefs of the three projects. A student's name decides their region and their dates."""

from covidlab.projects.audits import Audit, audit
from covidlab.projects.contests import Contest, contest
from covidlab.projects.mayors import Mayor, mayor

__all__ = ["Audit", "Contest", "Mayor", "audit", "contest", "mayor"]
