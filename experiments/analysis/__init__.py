"""From stored runs to data frames: `frames` has the raw ones, and the other modules the measures.

Worker processes import this package too, so pandas is loaded only when a frame is built.
"""

from seqopt.experiments.analysis.anytime import AnytimeMeasures
from seqopt.experiments.analysis.paper import PaperMeasures


class Analysis(AnytimeMeasures, PaperMeasures):
    """All frames and measures of some runs: what figures and reports are made from."""
