"""Tuning a method's parameters with Optuna (Akiba et al. 2019), on instances that are not reported.

Each trial is a study on the training instances, so it has the harness's workers, checks and store.
"""

import importlib.util
import random
import statistics
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from seqopt.core import imports
from seqopt.core.errors import InputError, suggest
from seqopt.core.files import PathLike
from seqopt.core.parameters import About, Parameter
from seqopt.experiments.analysis.frames import Row, frame
from seqopt.experiments.analysis.paper import PARAMETER
from seqopt.experiments.fingerprint import digest, plain
from seqopt.experiments.store import FAILURES, document_of
from seqopt.experiments.study import Study
from seqopt.experiments.suites import Instance, as_instances
from seqopt.experiments.variant import Variant, as_variants, check_parameters

if TYPE_CHECKING:
    from pandas import DataFrame

_TRIALS = Parameter("trials", int, 30, About("Settings to try.", low=1))
_SEED = Parameter("seed", int, 0, About("Of the split and the sampler.", low=0, high=2**32 - 1))
_BATCH = 5  # trials that share their worker processes
_DIGITS = 3  # of a real parameter, so that a paper can state it


class Tuning(NamedTuple):
    """What `tune` found."""

    parameters: dict[str, Any]
    """The best trial's; none if no trial did better than the method as it was given."""
    study: Study
    """The study without the training instances, and with the tuned method added."""
    training: list[Instance]
    trials: "DataFrame"
    """The `score` and the parameters of each. Trial 0 is the method as it was given."""


def tune(
    study: Study,
    space: Mapping[str, Any],
    *,
    method: str | None = None,
    training: Any = 0.5,
    trials: int = 30,
    seed: int = 0,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Tuning:
    """Search for the best parameters of one method of a study, under its seeds and limits.

    A trial's score is the mean over its runs of (value − first) / max(value, first), where `first`
    is the first value found for that instance and seed. A run without a solution scores 1.

    Parameters
    ----------
    space
        For each parameter a list of choices, `(low, high)` or `(low, high, "log")`. For your own
        function, a range between two integers holds integers only.
    method
        Its label in the study. By default, the study's first method.
    training
        The share of each group's instances that is set aside for tuning. Or instances of their own,
        none of which may have the same data as one of the study.
    trials, seed
        The number of settings to try; the seed of the split and of Optuna's TPE sampler.
    store, workers, scheduler
        As in `Study.run`. Take another store than that of the reported runs.

    Examples
    --------
    >>> study = Study(generated("sosic", 20, nodes=50), "sa", time_limit=1)  # doctest: +SKIP
    >>> tune(study, {"cooling": (0.5, 0.99)}).study.run().paper("tuned.tex")  # doctest: +SKIP
    """
    if importlib.util.find_spec("optuna") is None:
        raise InputError("tuning needs the package optuna: pip install optuna")
    trials, seed = _TRIALS.accept(trials), _SEED.accept(seed)
    *starters, base = _with_starters(as_variants(study.methods), method)
    used, reported = _split(study, base.label, training, seed)
    tuned_study = replace(study, instances=reported)
    tuned_study.plan()  # what is wrong with it is found before the trials

    def trial_study(*points: dict[str, Any]) -> Study:
        methods = [*starters, *(_at(base, point) for point in points)]
        methods = [replace(one, groups=None) for one in methods]
        return replace(study, instances=used, methods=methods, references=())

    def scores(points: list[dict[str, Any]]) -> list[float]:
        results = trial_study(*points).run(store, workers=workers, scheduler=scheduler)
        rows, labels = results.run_rows(), [_at(base, point).label for point in points]
        return [_score([row for row in rows if row["label"] == one], first) for one in labels]

    first: dict[tuple[str, int], float] = {}
    distributions = _distributions(space, trial_study)
    optuna = imports.load("optuna")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    tried: list[tuple[dict[str, Any], float]] = [({}, scores([{}])[0])]
    while (left := trials + 1 - len(tried)) > 0:
        batch = [search.ask(distributions) for _ in range(min(left, _BATCH))]
        points = [{k: _setting(space[k], v) for k, v in trial.params.items()} for trial in batch]
        for trial, point, score in zip(batch, points, scores(points), strict=True):
            search.tell(trial, score)
            tried.append((point, score))
    if not first:
        raise InputError(
            f"{base.label} found no solution in any trial, so there is nothing to tune"
        )
    best, _ = min(tried, key=lambda pair: pair[1])
    if best:
        tuned_study.methods = [*tuned_study.methods, _at(base, best)]
    rows = [(n, score, *map(point.get, space)) for n, (point, score) in enumerate(tried)]
    table = frame(rows, ["trial", "score", *(PARAMETER + key for key in space)])
    return Tuning(best, tuned_study, used, table)


def _with_starters(methods: list[Variant], label: str | None) -> list[Variant]:
    """A method, after those that its warm start needs."""
    by_label = {one.label: one for one in methods}
    if label is not None and label not in by_label:
        raise InputError(f"the study has no method {label!r}{suggest(label, by_label)}")
    own = methods[0] if label is None else by_label[label]
    earlier = methods[: methods.index(own)]
    return [*(_with_starters(earlier, own.warm_start) if own.warm_start else ()), own]


def _hash(instance: Instance) -> str:
    return digest(document_of(instance.problem))


def _split(
    study: Study, label: str, training: Any, seed: int
) -> tuple[list[Instance], list[Instance]]:
    """The instances for tuning, and those to report. Copies of an instance stay together."""
    instances = as_instances(study.instances)
    if not isinstance(training, int | float):
        known, used = set(map(_hash, instances)), as_instances(training)
        if shared := [one.name for one in used if _hash(one) in known]:
            raise InputError(
                f"{shared[0]} is among the study's instances, so it cannot be tuned on"
            )
        return used, instances
    if not 0 < training < 1:
        raise InputError(f"training must be a share between 0 and 1, not {training}")
    groups: dict[tuple[str, str], set[str]] = defaultdict(set)
    for task in study.plan().tasks:
        if task.solver.facts.label == label:
            groups[task.instance.problem, task.instance.group].add(task.instance.hash)
    rng, chosen = random.Random(seed), set()
    for hashes in groups.values():
        count = min(len(hashes) - 1, max(1, round(training * len(hashes))))
        chosen |= set(rng.sample(sorted(hashes), count))
    if not chosen:
        raise InputError("no group has two instances, so none can be set aside for tuning")
    sides: dict[bool, list[Instance]] = {True: [], False: []}
    for instance in instances:
        sides[_hash(instance) in chosen].append(instance)
    return sides[True], sides[False]


def _distributions(space: Mapping[str, Any], study_at: Callable[..., Study]) -> dict[str, Any]:
    """Optuna's, once the method has accepted every choice and both ends of every range."""
    check_parameters(space)
    if not space:
        raise InputError("name at least one parameter to tune")
    kinds, found = imports.load("optuna.distributions"), {}

    def accepted(key: str, value: Any) -> Any:
        return study_at({key: value}).plan().solvers[-1].facts.parameters[key]

    for key, span in space.items():
        match span:
            case list() | range() if span:
                for choice in span:
                    accepted(key, choice)
                found[key] = kinds.CategoricalDistribution(range(len(span)))
            case (int() | float() as low, int() | float() as high, *log) if low < high and (
                not log or (log == ["log"] and low > 0)
            ):
                whole = {type(accepted(key, end)) for end in (low, high)} == {int}
                kind = kinds.IntDistribution if whole else kinds.FloatDistribution
                found[key] = kind(low, high, log=bool(log))
            case _:
                raise InputError(
                    f"{key}: give a list of choices, or a range from low to high, which must lie "
                    f"above 0 for 'log'; not {span!r:.60}"
                )
    return found


def _setting(span: Any, drawn: Any) -> Any:
    """Of choices Optuna draws the index, so that they may be any objects."""
    if not isinstance(span, tuple):
        return span[drawn]
    rounded = float(f"{drawn:.{_DIGITS}g}") if isinstance(drawn, float) else drawn
    narrow = span[1] - span[0] < 10 ** (2 - _DIGITS) * abs(drawn)
    return rounded if span[0] <= rounded <= span[1] and not narrow else drawn


def _at(base: Variant, point: dict[str, Any]) -> Variant:
    """The method with these parameters, which its label names in place of their old values."""
    words = [word for word in base.label.split(" ") if word.partition("=")[0] not in point]
    words += [f"{key}={plain(value)}" for key, value in point.items()]
    return replace(base, label=" ".join(words), parameters=base.parameters | point)


def _score(runs: list[Row], first: dict[tuple[str, int], float]) -> float:
    """Each term lies within ±1, also where a value is 0. `first` gains the values that it lacks."""
    terms = []
    for run in runs:
        if (value := run["objective"]) is None or run["status"] in FAILURES:
            terms.append(1.0)
        else:
            base = first.setdefault((run["instance_hash"], run["seed"]), value)
            terms.append((value - base) / (max(abs(value), abs(base)) or 1))
    return statistics.fmean(terms)
