"""One self-contained HTML page about a store."""

from arzsim.figures.report.page import report_page

__all__ = ["report_page"]
