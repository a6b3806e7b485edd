"""`python -m arzsim` is the `arzsim` command."""

from arzsim.cli import main

main(prog_name="arzsim")
