import pytest

import mcflow
from mcflow.datasets import warehouses
from tests.problems import highs_verdict


@pytest.mark.parametrize("tightness", [0.5, 2.0])
def test_networks_are_feasible_and_agree_with_highs(tightness):
    network = warehouses(60, commodities=12, tightness=tightness)
    solution = mcflow.solve(network, "pricing")
    assert highs_verdict(network) == (solution.status, pytest.approx(solution.objective, rel=1e-8))
    assert solution.unmet.empty == (tightness < 1)


def test_the_seed_decides():
    first, again, other = (warehouses(20, seed=seed).cost.tolist() for seed in (0, 0, 1))
    assert first == again != other


@pytest.mark.parametrize("arguments", [{"customers": 0}, {"customers": 10**7}, {"customers": 5, "tightness": 0}])
def test_bad_arguments(arguments):
    with pytest.raises(mcflow.InputError):
        warehouses(**arguments)
