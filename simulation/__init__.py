"""The shop floor in SimPy: to check a schedule, to estimate its risk, and to stand in for a plant."""

from simulation.plant import Assignment, Plant
from simulation.plant_model import PlantModel
from simulation.risk import Reliability, Run, sample
from simulation.validator import Verdict, validate

__all__ = ["Assignment", "Plant", "PlantModel", "Reliability", "Run", "Verdict", "sample", "validate"]
