"""What the app and the desk say, apart from how it is shown: no widgets and no matplotlib.

A `Request` is worked out into an `Answer`, which `words` and `charts` then describe.
"""
