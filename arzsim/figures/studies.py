"""Figures of the studies that ship with arzsim."""

from arzsim.figures.control import control_figure
from arzsim.figures.hysteresis import hysteresis_figure
from arzsim.figures.merge_rules import merge_rules_figure

__all__ = ["control_figure", "hysteresis_figure", "merge_rules_figure"]
