"""The output folder: its tables, scores and report."""
