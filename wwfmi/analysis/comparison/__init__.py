"""Several estimators over several seeds, on one study."""

from wwfmi.analysis.comparison.command import compare
from wwfmi.analysis.comparison.tables import Comparison

__all__ = ["Comparison", "compare"]
