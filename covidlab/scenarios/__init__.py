"""The what-if engine: SEIR by age, with hospitals, measures, vaccines and a variant.

assumptions.py holds the settings and plans.py their parts. flows.py says who moves where, and
model.py steps that through time. early.py measures a real first wave, and matching.py ties a
scenario to it. ties.py keeps that tie through changes. ranges.py varies a scenario, outcome.py has
the tables, and files.py the JSON. scenario.py joins them.
"""
