"""SIR and SEIR: people flow from susceptible, through infectious, to removed."""

from covidlab.methods.sir.fit import SEIR, SIR, SIRFit, lockdown

__all__ = ["SEIR", "SIR", "SIRFit", "lockdown"]
