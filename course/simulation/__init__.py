"""Simulation of queues and networks."""

from course.simulation import variates
from course.simulation.calendar import Calendar, TimeAverage
from course.simulation.estimates import Estimate, batch_means, replicate, t_interval, warmup_length
from course.simulation.experiment import ShortRunWarning, simulate
from course.simulation.waiting import waiting_times

__all__ = [
    "Calendar",
    "Estimate",
    "ShortRunWarning",
    "TimeAverage",
    "batch_means",
    "replicate",
    "simulate",
    "t_interval",
    "variates",
    "waiting_times",
    "warmup_length",
]
