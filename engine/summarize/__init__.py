"""The three summarizers, behind one function."""

from hypersum.engine.summarize.methods import summarize, warm_up
from hypersum.engine.summarize.options import Method, SummaryOptions

__all__ = ["Method", "SummaryOptions", "summarize", "warm_up"]
