"""Many runs: studies, their store, gaps, statistics and reports."""

from typing import TYPE_CHECKING, Any

from seqopt.core import imports
from seqopt.experiments.lineup import relaxation, variants
from seqopt.experiments.literature import published
from seqopt.experiments.peers.command import command
from seqopt.experiments.references import Contradiction
from seqopt.experiments.study import Study
from seqopt.experiments.study_file import read_study, shipped_studies
from seqopt.experiments.suites import files, generated

if TYPE_CHECKING:
    from seqopt.experiments.analysis.results import Results, load

__all__ = [
    "Contradiction",
    "Results",
    "Study",
    "command",
    "files",
    "generated",
    "load",
    "published",
    "read_study",
    "relaxation",
    "shipped_studies",
    "variants",
]


def __getattr__(name: str) -> Any:
    """The analysis needs pandas, which a worker must not wait for."""
    if name not in ("Results", "load"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return imports.load(f"seqopt.experiments.analysis.results:{name}")
