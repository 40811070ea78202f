"""Users' files. `reader.read` is the way in, and passes the data through these stages in turn.

opening/  from a path, an upload, a zip or a DataFrame to rows of text
layout/   where the table begins, and which columns hold dates, labels and numbers
rows/     the rows that were asked for, and a date for each
counts/   which numbers are the counts, what must not be added, and a count for every day

Each stage returns what it found, with notes for the user, or raises a `Question`. No stage reads
another's notes. parsing/ turns a column's text into dates or numbers, for any of them.
"""
