"""Users' files. `reader.read` is the way in, and passes the data through these stages in turn.

containers  a path, upload, zip or DataFrame -> bytes     cells     bytes -> rows of text
layout      where the header, dates and labels are        regions   the rows that were asked for
dating      a date for each row, or a note                measures  which numbers are the counts
parts       one value for each part and date              wholes    which parts must not be added
kinds       new counts, a total or a 7-day figure         series    a count for every day

Each stage returns what it found, with notes for the user, or raises a `Question`. No stage reads
another's notes. `meanings`, `dates`, `weeks` and `numbers` interpret single headings and cells.
"""
