"""The figures of the paper that need no store. Importing this does not load Matplotlib."""

JUNCTIONS = ("1-to-1", "1-to-2", "2-to-1")
MERGE_CASES = ("E1", "E2", "E3", "H1a", "H1b", "H2a", "H2b", "H2c")

PAPER_FIGURES = (
    "demand_supply",
    *(f"junction_{shape}" for shape in JUNCTIONS),
    "convexity",
    *(f"admissible_{case}" for case in MERGE_CASES),
)
