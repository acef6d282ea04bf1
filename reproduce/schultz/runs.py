"""Runs of the barrier method, each saved when it ends, so that an interrupted reproduction resumes."""

import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

import mcflow
from mcflow.report.terminal import live_progress
from reproduce import common


@dataclass(frozen=True)
class Result:
    sizes: dict[str, int]
    history: pd.DataFrame

    @property
    def points(self) -> dict[str, pd.Series]:
        """The history's rows for the thesis's three points. As there, feasible means strictly inside every row."""
        history = self.history
        points = {"relaxed": history.iloc[0]}
        if (history.phase == "refine").any():
            points["feasible"] = history.iloc[(history.phase == "refine").argmax() - 1]
        return points | {"final": history.iloc[-1]}


class Runs:
    def __init__(self, folder: Path) -> None:
        common.make_folder(folder)
        self._folder = folder
        self._stamp = f"mcflow {version('mcflow')} on {common.hardware()}"

    def barrier(self, name: str, threads: int, subproblem: str = "simplex", **options: Any) -> Result:
        label = " ".join([name, subproblem, f"threads={threads}", *(f"{key}={options[key]}" for key in options)])
        path = self._folder / f"{label.replace(' ', '_')}.json"
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(path.read_text())
            if saved["stamp"] == self._stamp:
                print(f"{label}: kept from an earlier run", file=sys.stderr)
                return Result(saved["sizes"], pd.DataFrame(saved["history"]))
        _load_kernels(subproblem)
        network = _network(name)
        with live_progress(label) as progress:
            solution = mcflow.solve(
                network,
                "barrier",
                subproblem=subproblem,
                threads=threads,
                options=mcflow.BarrierOptions(**options),
                progress=progress,
            )
        if solution.message == "interrupted":
            raise KeyboardInterrupt
        print(f"{label}: {solution.status} after {solution.seconds:.1f} s", file=sys.stderr)
        saved = {"stamp": self._stamp, "sizes": network.sizes(), "history": solution.history.to_dict("list")}
        common.write_lines({path: [json.dumps(saved)]})
        return Result(network.sizes(), solution.history)


@lru_cache(maxsize=1)
def _network(name: str) -> mcflow.Network:
    return mcflow.datasets.load(name)


@cache
def _load_kernels(subproblem: str) -> None:
    """Keeps compiling and importing out of the times."""
    warm_up = mcflow.solve(mcflow.datasets.evacuation(1), "barrier", subproblem=subproblem, max_iterations=1)
    if warm_up.message == "interrupted":
        raise KeyboardInterrupt
