"""Simulation of queues, networks and any other `System`."""

from course.simulation.calendar import Calendar, Event, TimeAverage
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
from course.simulation.percentiles import SimulatedTime
from course.simulation.record import Columns
from course.simulation.results import Simulation
from course.simulation.staffing import Autoscaler, StationState, Timetable
from course.simulation.system import System
from course.simulation.waiting import waiting_times

__all__ = [
    "Autoscaler",
    "BatchArrivals",
    "BatchService",
    "Calendar",
    "Columns",
    "Discipline",
    "Dispatch",
    "Estimate",
    "Event",
    "Fork",
    "Population",
    "Retry",
    "ShortRunWarning",
    "SimulatedTime",
    "Simulation",
    "Station",
    "StationState",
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
