"""Computational studies: run methods on many instances and seeds, and compare them.

A `Study` takes instances (`files`, `generated`) and methods (`variants`, `command`, `relaxation`),
or comes from a TOML file (`read_study`). Its `run` fills a store and returns `Results`, as `load`
does later.

Inside, `suites` and `variant` lead to a `plan`; `running` does its runs and writes them to
the `store`; `analysis` measures them against `references`; and `reports` presents them.
`audit` checks, repeats and merges what a store holds. `tuning` searches for parameters, and
`public_data` fetches instances.
"""

from seqopt.experiments.audit import check_store, merge_stores, repeat_run, stored_instances
from seqopt.experiments.literature import published
from seqopt.experiments.peers.command import command
from seqopt.experiments.public_data import fetch_set, public_sets
from seqopt.experiments.references import Contradiction
from seqopt.experiments.results import Results, load
from seqopt.experiments.study import Study
from seqopt.experiments.study_file import read_study, shipped_studies
from seqopt.experiments.suites import files, generated
from seqopt.experiments.tuning import tune
from seqopt.experiments.variant import relaxation, variants

__all__ = [
    "Contradiction",
    "Results",
    "Study",
    "check_store",
    "command",
    "fetch_set",
    "files",
    "generated",
    "load",
    "merge_stores",
    "public_sets",
    "published",
    "read_study",
    "relaxation",
    "repeat_run",
    "shipped_studies",
    "stored_instances",
    "tune",
    "variants",
]
