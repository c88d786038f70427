"""The discrete-event simulation. It reads a model's rates and times, and knows nothing of pipelines."""

from optispares.simulation.engine.replication import Readings, Replication
from optispares.simulation.engine.scenario import LAWS, Law, Mission, Scenario

__all__ = ["LAWS", "Law", "Mission", "Readings", "Replication", "Scenario"]
