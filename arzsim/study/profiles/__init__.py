"""Profiles: values that change in time, given inline or as a column of a file."""
