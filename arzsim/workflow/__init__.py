"""What the Snakemake workflow needs of arzsim beyond its commands.

`arzsim init` copies the rules into users' folders, where they outlive this release. So what the
rules import from here, and the commands of `python -m arzsim.workflow`, must keep working.
"""
