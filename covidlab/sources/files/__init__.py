"""Users' files. `reader.read` is the way in, and passes the data through these stages in turn.

containers  from a path, an upload, a zip or a DataFrame to bytes
cells       from bytes to rows of text
layout      where the dates, labels and numbers are, once `header` has found the table's top
regions     the rows that were asked for, with the help of `where` and `matching`
dating      a date for each row, or a note
measures    which numbers are the counts
parts       one value for each part and date
wholes      which parts must not be added, by their names and by the arithmetic in `sums`
kinds       new counts, a total or a 7-day figure
series      a count for every day
population  how many people the counts are of

Each stage returns what it found, with notes for the user, or raises a `Question`. No stage reads
another's notes. `meanings`, `dates`, `weeks` and `numbers` interpret single headings and cells.
`text_table` opens a file for `read_triangle`.
"""
