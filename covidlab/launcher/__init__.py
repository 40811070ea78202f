"""The `covidlab` command: its servers, the students' copies of the lessons, and `doctor`."""
