"""Simulation of queues, networks and any other `System`."""

from course.simulation.calendar import Calendar, TimeAverage
from course.simulation.disciplines import Discipline
from course.simulation.estimates import Estimate, batch_means, replicate, t_interval, warmup_length
from course.simulation.experiment import ShortRunWarning, simulate
from course.simulation.parts import (
    BatchArrivals,
    BatchService,
    Dispatch,
    Fork,
    Population,
    Retry,
    Station,
)
from course.simulation.results import Simulation
from course.simulation.staffing import Autoscaler, Timetable
from course.simulation.system import System
from course.simulation.waiting import waiting_times

__all__ = [
    "Autoscaler",
    "BatchArrivals",
    "BatchService",
    "Calendar",
    "Discipline",
    "Dispatch",
    "Estimate",
    "Fork",
    "Population",
    "Retry",
    "ShortRunWarning",
    "Simulation",
    "Station",
    "System",
    "TimeAverage",
    "Timetable",
    "batch_means",
    "replicate",
    "simulate",
    "t_interval",
    "waiting_times",
    "warmup_length",
]
