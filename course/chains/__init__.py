"""Markov chains in discrete and continuous time, their solvers, and PageRank."""

from course.chains import solvers
from course.chains.birth_death import BirthDeath
from course.chains.chain import Absorption, CommunicatingClass
from course.chains.continuous import CTMC, Trajectory
from course.chains.discrete import DTMC, flip_flop
from course.chains.ranking import Ranking, pagerank
from course.data.edges import read_edges

__all__ = ["CTMC", "DTMC", "BirthDeath", "flip_flop", "pagerank", "read_edges", "solvers"]
# What calls return.
__all__ += ["Absorption", "CommunicatingClass", "Ranking", "Trajectory"]
