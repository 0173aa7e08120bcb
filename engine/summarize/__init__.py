"""The three summarizers, behind one function."""

from hypersum.engine.summarize.methods import summarize, warm_up
from hypersum.engine.summarize.options import Method, SummaryOptions
from hypersum.engine.summarize.warm_start import OldClusters, carry_over

__all__ = ["Method", "OldClusters", "SummaryOptions", "carry_over", "summarize", "warm_up"]
