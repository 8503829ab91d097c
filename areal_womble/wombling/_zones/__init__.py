"""Zones: groups of areas whose average risks surely differ, where no single border does."""

from ._result import CAUTION, Zones, event, statement
from ._summary import DEFAULT_LEVEL, line_of_borders, zones

__all__ = ["CAUTION", "DEFAULT_LEVEL", "Zones", "event", "line_of_borders", "statement", "zones"]
