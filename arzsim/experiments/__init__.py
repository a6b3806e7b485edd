"""Experiments on the model itself, which need no study."""
