"""Measured traffic: detector files read into a site, and studies written from one."""
