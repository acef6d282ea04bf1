"""A real Dask cluster: two worker processes on the loopback interface."""

import json
import os
import signal
import socket
import time

import pytest

import mcflow
from mcflow.subproblems import cluster
from tests.command import command
from tests.programs import program_verdict, random_program

distributed = pytest.importorskip("distributed")


def new_client():
    return distributed.Client(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        set_as_default=False,
    )


@pytest.fixture(scope="module")
def client():
    with new_client() as client:
        yield client


@pytest.fixture(scope="module")
def network():
    return mcflow.datasets.evacuation(4)


@pytest.mark.parametrize("method", ["pricing", "barrier"])
def test_a_cluster_gives_what_threads_give(client, network, method):
    here, there = (mcflow.solve(network, method, max_iterations=20, scheduler=where) for where in (None, client))
    assert (there.objective, there.lower_bound) == (here.objective, here.lower_bound)


def test_general_blocks(client):
    for seed in range(6):
        program = random_program(seed)
        solution, (status, optimum) = mcflow.solve(program, scheduler=client), program_verdict(program)
        assert (solution.status, solution.objective) == (status, pytest.approx(optimum))


def test_blocks_travel_once_and_are_cleared_away(client, network, monkeypatch):
    parcels, call = [], cluster.ClusterEngines.call

    def counted(self, home, function, *arguments):
        if function is cluster._solve:
            parcels.append(arguments[1] is not None)
        return call(self, home, function, *arguments)

    monkeypatch.setattr(cluster.ClusterEngines, "call", counted)
    mcflow.solve(network, "barrier", max_iterations=6, scheduler=client)
    assert sum(parcels) == len(network.commodities) < len(parcels) / 5
    for _ in range(100):
        if not (held := sum(client.run(lambda: len(cluster._held)).values())):
            break
        time.sleep(0.1)
    assert held == 0


def test_the_command_takes_an_address(client, network, tmp_path):
    (path,) = mcflow.write(network, tmp_path / "problem.mps")
    outcome = command("solve", path, "--scheduler", client.scheduler.address, "--json")
    assert json.loads(outcome.out)["objective"] == pytest.approx(mcflow.solve(network).objective)


def test_the_asynchronous_method_on_pds_10(client, data, optima):
    """The order of answers varies, and an unlucky one ends a little short: so one run of four must reach 1e-4."""
    network, errors = mcflow.read(data / "pds/pds-10.mps.bz2"), []
    while len(errors) < 4 and min(errors, default=1) > 1e-4:
        solution = mcflow.solve(network, "async", scheduler=client)
        assert mcflow.verify(network, solution)
        errors.append(abs(solution.objective / float(optima["PDS-10", "linear"]) - 1))
    assert min(errors) <= 1e-4 and max(errors) < 1e-2, errors


def test_a_batch_of_scenarios(client):
    scenarios = [mcflow.datasets.evacuation(3, seed=seed) for seed in range(4)]
    here, there = mcflow.solve_many(scenarios), mcflow.solve_many(scenarios, scheduler=client)
    assert [plan.objective for plan in there] == [plan.objective for plan in here]
    assert all(mcflow.verify(scenario, plan) for scenario, plan in zip(scenarios, there, strict=True))


@pytest.mark.parametrize("method", ["barrier", "async"])
def test_a_killed_worker_costs_time_only(network, method, caplog):
    with new_client() as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill(record):
            if record.iteration == 4:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        options = {"iterations": 10}
        solution = mcflow.solve(network, method, polish=True, options=options, scheduler=client, progress=kill)
    assert "is lost" in caplog.text
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(mcflow.solve(network).objective))


def test_no_scheduler_at_the_address(network, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(mcflow.InputError, match="no Dask scheduler answers"):
            mcflow.solve(network, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
