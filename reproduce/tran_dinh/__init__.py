"""Table 7.1 and the routing comparison of section 9.5 in Tran Dinh's thesis (2012), as far as its text defines them."""

import pandas as pd

from reproduce import common
from reproduce.tran_dinh import allocation, routing


def main(arguments: list[str]) -> None:
    parser = common.parser("tran-dinh", __doc__)
    parser.add_argument("--largest", type=int, default=100_000, help="the largest size of Table 7.1 to run")
    parser.add_argument("--problems", type=int, default=6, help="how many routing problems; the thesis has 108")
    chosen = parser.parse_args(arguments)
    published = pd.read_csv(common.DATA / "tran-dinh-table-7.1.csv")
    table = allocation.table(published[published["n"] <= chosen.largest])
    print(common.save(table, chosen.out / "table-7.1", {"worst error": ".0e"}, allocation.NOTE), "\n", flush=True)
    print(common.save(routing.table(chosen.problems), chosen.out / "routing", {"saved": ".0%"}, routing.NOTE))
