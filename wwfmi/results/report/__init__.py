"""The HTML report. Data (series, payload), plots (assets/plots.js) and page stand apart."""

from wwfmi.results.report.page import write_report

__all__ = ["write_report"]
