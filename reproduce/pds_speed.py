"""The default method beside general LP solvers on PDS, in one run. Use a quiet machine."""

import pandas as pd

import mcflow
from reproduce import common, peers


def main(arguments: list[str]) -> None:
    parser = common.parser("pds-speed", __doc__)
    parser.add_argument("--instances", nargs="+", default=["pds-20", "pds-40", "pds-70"])
    parser.add_argument("--peers", nargs="+", default=["highs-simplex"], choices=peers.PEERS)
    parser.add_argument("--repeats", type=int, default=3, help="each time is the median of this many runs")
    chosen = parser.parse_args(arguments)
    peers.require(chosen.peers)
    mcflow.solve(mcflow.datasets.evacuation(20))  # loads the compiled kernels
    rows = []
    for name in chosen.instances:
        network = mcflow.datasets.load(name)
        ours = peers.median([peers.ours(network, 1e-8, 3600) for _ in range(chosen.repeats)])
        theirs = {
            peer: peers.median([peers.PEERS[peer](network, 1e-8, 3600) for _ in range(chosen.repeats)])
            for peer in chosen.peers
        }
        rows.append(
            {"instance": name, "mcflow": ours.seconds} | {peer: timing.seconds for peer, timing in theirs.items()}
        )
        rows[-1]["times faster"] = min(timing.seconds for timing in theirs.values()) / ours.seconds
        print(rows[-1], flush=True)
    print(common.save(pd.DataFrame(rows), chosen.out / "pds-speed", note=f"Seconds on {common.hardware()}."))
