"""Poisson, renewal and Markovian arrivals; phase-type distributions; fitting; traces."""

from course.arrivals.discrete_phase_type import DiscretePhaseType
from course.arrivals.markovian_arrivals import MAP, PhasePath
from course.arrivals.phase_type import PhaseType
from course.arrivals.poisson import PoissonProcess, VaryingPoissonProcess
from course.arrivals.renewal import RenewalProcess
from course.data.traces import read_trace

__all__ = [
    "MAP",
    "DiscretePhaseType",
    "PhaseType",
    "PoissonProcess",
    "RenewalProcess",
    "VaryingPoissonProcess",
    "read_trace",
]
# What calls return.
__all__ += ["PhasePath"]
