"""Epidemiology that is not a forecaster: Rt, delays, chance, ages and scenarios."""
