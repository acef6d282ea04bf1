"""Convex arc costs."""

import json

import numpy as np
import pytest

import mcflow
from mcflow import Network
from tests.command import command
from tests.methods.test_against_highs import SEEDS
from tests.smooth_problems import congested_network, tangent_optimum


@pytest.mark.parametrize("kind", ["pairs", "fractional"])
def test_seeded_networks_agree_with_cutting_planes(kind):
    for seed in range(SEEDS):
        network = congested_network(seed, kind)
        solution, (status, optimum) = mcflow.solve(network, tol=1e-7), tangent_optimum(network)
        assert (solution.status, mcflow.verify(network, solution).faults) == (status, ()), seed
        assert optimum is None or solution.objective == pytest.approx(optimum, rel=1e-6, abs=1e-6), seed


@pytest.mark.parametrize(("cost", "objective"), [("kleinrock", "kleinrock"), ("bpr", "bpr_beckmann")])
@pytest.mark.parametrize("name", ["planar30", "planar50", "grid1", "grid3"])
def test_benchmark_optima(data, optima, name, cost, objective):
    solution = mcflow.solve(mcflow.datasets.load(name, cost=cost))
    assert (solution.status, solution.method) == ("optimal", "equilibrium")
    assert solution.objective == pytest.approx(float(optima[name, objective]), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "weights"),
    [("SiouxFalls", []), ("Winnipeg", []), ("ChicagoSketch", ["--toll-weight", 0.02, "--distance-weight", 0.04])],
)
def test_published_equilibria(data, optima, name, weights):
    answer = json.loads(command("solve", data / f"tntp/{name}_net.tntp", *weights, "--json").out)
    assert answer["status"] == "optimal"
    assert answer["objective"] == pytest.approx(float(optima[name, "beckmann_user_equilibrium"]), rel=1e-8)


def test_published_link_flows_and_times(data, tmp_path):
    solution = mcflow.solve(mcflow.read(data / "tntp/SiouxFalls_net.tntp"), tol=1e-12)
    published = np.loadtxt(data / "tntp/SiouxFalls_flow.tntp", skiprows=1)
    assert solution.congestion[["from", "to", "flow", "unit_cost"]].to_numpy() == pytest.approx(published, rel=1e-5)
    for name in ("plan.html", "tables"):
        mcflow.write_solution(solution, tmp_path / name)
    assert "% of capacity" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert (tmp_path / "tables/congestion.csv").exists()


def two_roads(demand):
    return Network(tail=[0, 0], head=[1, 1], supply=[[demand, -demand]], cost=[1.0, 2.0], capacity=[4.0, 6.0])


def test_selfish_routes_are_equally_slow_and_the_system_optimum_is_quicker():
    selfish, planned = (mcflow.solve(two_roads(12).with_cost(cost)).congestion for cost in ("bpr", "bpr-system"))
    assert selfish["unit_cost"][0] == pytest.approx(selfish["unit_cost"][1], rel=1e-6)
    assert planned["flow"] @ planned["unit_cost"] < selfish["flow"] @ selfish["unit_cost"] - 1e-3


@pytest.mark.parametrize("method", ["auto", "path-following", "barrier"])
@pytest.mark.parametrize(("demand", "shortfall"), [(13, 3), (10, 0)])
def test_too_much_demand_for_kleinrock_delay_is_explained(method, demand, shortfall):
    network = two_roads(demand).with_cost("kleinrock")
    solution = mcflow.solve(network, method)
    assert (solution.status, mcflow.verify(network, solution).faults) == ("infeasible", ())
    assert solution.explanation["shortfall"] == pytest.approx(shortfall)
    assert [row["limit"] for row in sorted(solution.explanation["capacities"], key=lambda row: row["limit"])] == [4, 6]
    assert "delay" in solution.explanation["message"]


def test_a_demand_that_only_just_fits():
    solution = mcflow.solve(two_roads(9.999).with_cost("kleinrock"), tol=1e-6)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx((2 + 6**0.5) ** 2 / 0.001 - 2, rel=1e-6))
