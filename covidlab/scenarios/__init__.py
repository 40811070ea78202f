"""The what-if engine: SEIR by age, with hospitals, measures, vaccines and a variant.

assumptions.py holds the settings and plans.py their parts. model.py has the equations, outcome.py
the tables, early.py the start from real counts, and files.py the JSON. scenario.py joins them.
"""
