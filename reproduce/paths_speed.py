"""The path method beside HiGHS on the arc form merged by origin, in one run. Use a quiet machine."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd

import mcflow
from reproduce import common, peers

TOL = 1e-6
LARGE = {
    "planar800": {},
    "planar1000": {},
    "grid15": {},
    "philadelphia": {"demand_scale": 1 / 7, "first_thru_node": False, "cost": "linear"},
}


def main(arguments: list[str]) -> None:
    parser = common.parser("paths-speed", __doc__)
    parser.add_argument("--instances", nargs="*", default=["planar150", "planar300", "grid8", "grid10"])
    parser.add_argument("--large", nargs="*", default=list(LARGE), help="solved without a peer")
    parser.add_argument("--cap", type=float, default=40, help="HiGHS is stopped at this many times our time")
    chosen = parser.parse_args(arguments)
    note = f"Seconds to a proven gap of {TOL:g}, on {common.hardware()}."
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        table = pd.DataFrame(fresh.map(_alone, chosen.large))  # first, as a child inherits its parent's peak memory
    print(common.save(table, chosen.out / "large", {"objective": ",.1f"}, note), flush=True)
    _load_kernels()
    rows = []
    for name in chosen.instances:
        network = mcflow.datasets.load(name)
        ours = peers.median([peers.ours(network, TOL, 3600) for _ in range(3)])
        theirs = peers.highs_simplex(network, TOL, chosen.cap * ours.seconds)
        ratio = peers.shown(theirs.seconds / ours.seconds, theirs.objective)
        rows.append(
            {
                "instance": name,
                "mcflow": ours.seconds,
                "HiGHS": peers.shown(*theirs),
                "times faster": ratio,
            }
        )
    print(common.save(pd.DataFrame(rows), chosen.out / "beside-highs", note=note))


def _load_kernels() -> None:
    mcflow.solve(mcflow.datasets.load("planar100"), "paths")


def _alone(name: str) -> dict[str, object]:
    """Run in a process of its own, whose peak memory is then this instance's."""
    _load_kernels()
    network = mcflow.datasets.load(name, **LARGE.get(name, {}))
    solution = mcflow.solve(network, tol=TOL)
    return {
        "instance": name,
        "pairs": len(network.commodities),
        "status": solution.status,
        "objective": solution.objective,
        "seconds": solution.seconds,
        "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    }
