"""The discrete-event check on a plan."""

from optispares.simulation.estimates import Estimate
from optispares.simulation.result import Simulation
from optispares.simulation.run import simulate

__all__ = ["Estimate", "Simulation", "simulate"]
