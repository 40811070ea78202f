"""Users' files. `reader.read` is the way in; the data passes through these modules in turn.

cells     bytes -> rows of text          layout    where the header, the dates and the places are
meanings  what a heading means           regions   the rows of the region that was asked for
dates     text -> dates                  numbers   text -> numbers
measures  which numbers are the counts   series    dated numbers -> a count for every day
"""
