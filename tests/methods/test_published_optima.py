import pytest

import mcflow

FILES = {
    "PDS-01": "pds/pds1.nod",
    "PDS-02": "pds/pds-02.mps.bz2",
    "PDS-03": "pds/pds3.nod",
    "PDS-05": "pds/pds5.nod",
    "PDS-06": "pds/pds-06.mps.bz2",
    "PDS-10": "pds/pds10.nod",
    "PDS-20": "pds/pds-20.mps.bz2",
    "64-4-1": "mnetgen/64-4-1.nod",
}


@pytest.mark.parametrize("name", FILES)
def test_default_method_proves_the_optimum(data, optima, name):
    network = mcflow.read(data / FILES[name])
    solution = mcflow.solve(network)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(float(optima[name, "linear"]), rel=1e-8)
    assert mcflow.verify(network, solution)


@pytest.mark.parametrize(
    ("name", "engine"), [(name, "simplex") for name in list(FILES)[:7]] + [("PDS-01", "ortools"), ("PDS-02", "ortools")]
)
def test_barrier_ends_near_the_optimum(data, optima, name, engine):
    solution = mcflow.solve(mcflow.read(data / FILES[name]), "barrier", subproblem=engine)
    optimum = float(optima[name, "linear"])
    assert (solution.status, solution.iterations) == ("feasible", 50)
    assert solution.history.lower_bound[0] <= solution.lower_bound <= optimum
    assert solution.objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("arguments", [{"method": "barrier", "polish": True}, {"subproblem": "ortools"}])
def test_other_ways_to_the_optimum(data, optima, arguments):
    solution = mcflow.solve(mcflow.read(data / FILES["PDS-03"]), **arguments)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(float(optima["PDS-03", "linear"]), rel=1e-8)
