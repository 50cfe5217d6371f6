"""Against a real scheduler with two worker processes, on loopback."""

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cluster_gives_the_local_numbers_even_when_it_loses_a_worker(dataset_of):
    dataset, settings = dataset_of(nodes=60), Settings(outcome="y", n_estimators=30, folds=3)
    local = analyse(dataset, settings)[0]
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        address, on_folds = cluster.scheduler_address, []

        def count_tasks(stage, done):
            if stage == "Tuning the penalties":  # of the final model, so after the folds
                on_folds.extend(
                    client.run(lambda dask_worker: dask_worker.state.executed_count).values()
                )

        whole = analyse(dataset, settings, n_jobs=1, scheduler=address, progress=count_tasks)[0]
        assert len(on_folds) == 2 and all(on_folds)
        # The study and the final model's problem, each sent once and to both workers.
        # What a worker sends on by itself is logged only as a copy.
        events = [event for _, event in cluster.scheduler.get_events("all")]
        assert [event["count"] for event in events if event["action"] == "scatter"] == [1, 1]
        assert sum(event["action"] == "replicate" for event in events) == 2

        victims = [psutil.Process(cluster.workers[0].pid)]

        def lose_a_worker(stage, done):
            if victims and "fold 2" in stage:
                victims.pop().kill()

        hurt = analyse(dataset, settings, scheduler=address, progress=lose_a_worker)[0]
        assert not victims
    for results in (whole, hurt):
        for name in ("scores", "importance", "influence"):
            pd.testing.assert_frame_equal(
                getattr(results, name), getattr(local, name), check_exact=True
            )
        pd.testing.assert_frame_equal(results.fitted.local, local.fitted.local, check_exact=True)
