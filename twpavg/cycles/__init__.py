"""Finding the cycles in a recording: strides, heartbeats, breaths, turns of a machine."""

from .finder import CycleFinder

__all__ = ["CycleFinder"]
