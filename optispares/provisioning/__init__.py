"""Provisioning rules: concurrent spares, maintenance float, fill rate and life-cycle cost."""

from optispares.provisioning.concurrent_spares import csp
from optispares.provisioning.fill_rates import fill_rate
from optispares.provisioning.floats import maintenance_float
from optispares.provisioning.life_cycle import lcc

__all__ = ["csp", "fill_rate", "lcc", "maintenance_float"]
