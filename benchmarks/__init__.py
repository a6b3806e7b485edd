"""Measurements of speed. Each figure is a ratio to a baseline of the same run."""
