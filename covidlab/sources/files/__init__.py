"""Users' files. `reader.read` is the way in, and passes the data through these stages in turn.

opening/  from a path, an upload, a zip or a DataFrame to rows of text
layout/   where the table begins, and which columns hold dates, labels and numbers
rows/     the table in one pass, a date for each row, and the rows of a region
counts/   which numbers are the counts, what must not be added, and a count for every day

A stage gathers evidence and leaves the choice to the rule in decisions.py, whose ledger becomes
the receipt. parsing/ turns a column's text into dates or numbers, for any of them.
"""
