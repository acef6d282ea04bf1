"""The barrier method of chapter 5, in which the coordinator does not wait for all blocks."""

from mcflow.methods.barrier import phases
from mcflow.methods.barrier.options import BarrierOptions
from mcflow.methods.run import Run


def solve(run: Run, options: BarrierOptions) -> None:
    phases.solve(run, options, asynchronous=True)
