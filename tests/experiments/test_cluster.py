"""The same study on a local Dask cluster, which loses a worker or its scheduler."""

import os
import time
from pathlib import Path

import psutil
import pytest

import seqopt
from seqopt.experiments import Study, load, variants

from support.studies import eventually, is_gone, line

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


def local_cluster(folder, **options):
    return distributed.LocalCluster(
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(folder / "dask"),
        silence_logs=50,
        **options,
    )


def heuristic(problem, seed, note):
    if seed == 2 and not Path(note).exists():
        Path(note + ".draft").write_text(f"{os.getpid()} {os.getppid()}")
        os.rename(note + ".draft", note)
        time.sleep(300)
    if seed == 4:
        os._exit(5)
    return [0, 1, 2, 3]


def test_a_study_survives_the_loss_of_a_dask_worker(tmp_path):
    note, ended = tmp_path / "note", []

    def kill_the_dask_worker(done, total):
        if note.exists() and not ended:
            ended.extend(map(int, note.read_text().split()))
            psutil.Process(ended[1]).kill()

    study = Study(line(), variants(heuristic, note=str(note)), seeds=8)
    with local_cluster(tmp_path, n_workers=2) as cluster:
        results = study.run(scheduler=cluster.scheduler_address, progress=kill_the_dask_worker)
        with distributed.Client(cluster) as client:
            pids = client.run(os.getpid).values()
        assert not [child for pid in pids for child in psutil.Process(pid).children()]
    assert list(results.runs.status) == ["feasible"] * 4 + ["crashed"] + ["feasible"] * 3
    eventually(lambda: is_gone(ended[0]))


@pytest.mark.parametrize("pause", [0, 1])
def test_the_loss_of_the_scheduler_is_named_and_the_study_resumes(tmp_path, monkeypatch, pause):
    def slow(problem):
        time.sleep(0.2)
        return [0, 1, 2, 3]

    def end_the_scheduler(done, total):
        if done and cluster.scheduler.status.name == "running":
            cluster.sync(cluster.scheduler.close)
            time.sleep(pause)

    monkeypatch.setattr("seqopt.experiments.running.cluster._CONNECT_SECONDS", 2)
    study, store = Study(line(), slow, seeds=6), tmp_path / "runs.sqlite"
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        local_cluster(tmp_path, n_workers=1, processes=False, protocol="tcp") as cluster,
        pytest.raises(seqopt.SeqoptError, match=r"scheduler at .* is lost.*resume"),
    ):
        study.run(store, scheduler=cluster.scheduler_address, progress=end_the_scheduler)
    assert 0 < len(load(store).runs) < 6
    assert list(study.run(store, workers=1).runs.status) == ["feasible"] * 6
