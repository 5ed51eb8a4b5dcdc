"""Threads, signals, progress, warnings and other processes."""

import _thread
import multiprocessing
import pickle
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import joblib
import numpy as np
import pytest
import rasterio

import catchment

# It takes minutes unless it is cut short.
LONG = dict(example="lakeland", n=3000, effort="thorough")


def test_ctrl_c_from_another_thread_keeps_the_best_so_far_and_writes_nothing():
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        catchment.solve(**LONG, out="plan.json", details=False)
    assert (caught.value.result.stop, len(caught.value.result.positions)) == ("interrupted", 3000)
    assert not Path("plan.json").exists()


def test_other_threads_run_meanwhile():
    """The second thread is asked during the run, and has to answer before the run may go on."""
    asked, answered = threading.Event(), threading.Event()
    threading.Thread(target=lambda: asked.wait(60) and answered.set()).start()

    def ask(progress):
        asked.set()
        if answered.is_set():
            raise StopIteration

    with pytest.raises(StopIteration):
        catchment.solve(**LONG, progress=ask)


def test_progress_is_given_and_shown(capsys):
    seen = []
    catchment.solve(example="lakeland", n=12, prove=1, progress=seen.append)
    assert seen[-1].phase == "proof" and all(0 <= progress.done <= 1 for progress in seen)
    assert capsys.readouterr().err == ""
    catchment.solve(example="lakeland", n=12, progress=True)
    assert "%" in capsys.readouterr().err


def test_the_time_limit_and_the_threads(homes):
    assert catchment.solve(**LONG, time_limit=0.1).stop == "time_limit"
    assert catchment.solve(homes, 5, threads=1).to_dict() == catchment.solve(homes, 5, threads=3).to_dict()


def test_warnings_name_keywords_and_the_callers_line(homes, capfd):
    homes = homes.rename(columns={"people": "beds"})
    with pytest.warns(catchment.CatchmentWarning, match="give weight=") as caught:
        plan = catchment.solve(homes, n=2)
    assert (caught[0].filename, plan.warnings) == (__file__, [str(caught[0].message)])
    assert capfd.readouterr().err == ""
    with warnings.catch_warnings(action="error"), pytest.raises(catchment.CatchmentWarning):
        catchment.solve(homes, n=2, out="plan.json")
    assert not Path("plan.json").exists()


def test_a_request_owns_its_data(pixels, homes):
    with rasterio.open("pixels.tif") as file:
        request = catchment.Request("solve", file, n=2, existing=homes.geometry[:2])
    expected = request.run().to_dict()
    Path("pixels.tif").unlink()
    assert pickle.loads(pickle.dumps(request)).run().to_dict() == expected
    assert len(request.replace(n=3, existing=None).run().sites) == 3
    assert request.run().to_dict() == expected

    weights = homes.people.to_numpy(copy=True)
    request = catchment.Request("solve", homes, n=2, weights=weights)
    weights[:] = 1
    assert request.run().total_demand == homes.people.sum()
    matrix = np.array([[1.0, 2.0], [5.0, 1.0], [1.0, 1.0]])
    request = catchment.Request("select", matrix=matrix, n=1)
    matrix[:] = 0
    assert request.run().objective == 4


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_sweeps_in_forked_and_spawned_processes(homes):
    requests = [catchment.Request("solve", homes, n=n) for n in (2, 3)]
    expected = [request.run().travel for request in requests]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert [plan.travel for plan in pool.map_async(catchment.Request.run, requests).get(60)] == expected
    plans = joblib.Parallel(2)(joblib.delayed(request.run)() for request in requests)
    assert [plan.travel for plan in plans] == expected


def test_only_numpy_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "geopandas", "shapely", "scipy", "sklearn", "rasterio", "networkx"]))
import catchment
plan = catchment.solve([[0, 0], [900, 0], [901, 0]], n=2)
print(sorted(plan.labels == plan.labels[0]) == [False, False, True], plan.travel)
for ask in [lambda: plan.sites, lambda: catchment.FacilityLocation]:
    try:
        ask()
    except ImportError as error:
        print(error.name)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "1.0", "geopandas", "sklearn"], done.stderr
