"""The one way in which mcflow compiles a function."""

import logging
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.core import event

Kernel = Callable[..., Any]
_njit: Any = numba.njit
_STEP: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}

# Casts for use in kernels. An unsigned index spares the test for a negative one.
signed: Any = np.int64
unsigned: Any = np.uint64


def kernel(function: Kernel) -> Kernel:
    """Compile an entry point: cached on disk, and run without the GIL. Indices are not checked."""
    return cast(Kernel, _njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function))


def step(function: Kernel) -> Kernel:
    """Compile a part of a kernel. It cannot be called from Python, and must not allocate arrays.

    That spares it reference counting, which costs more than the work of a short function given many arrays.
    Numba's cache does not notice changes in other files, so keep a step in the file of the kernels that use it.
    """
    return cast(Kernel, _njit(**_STEP)(function))


def summing_step(function: Kernel) -> Kernel:
    """A `step` whose sums may be added up in any order, so that they run on vector units."""
    return cast(Kernel, _njit(fastmath={"reassoc", "contract"}, **_STEP)(function))


class _CompileNotice(event.Listener):
    """Explains the pause on the first run. Numba sends this event only when its cache has no entry."""

    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said and compilation.data["dispatcher"].py_func.__module__.startswith("mcflow."):
            self.said = True
            logging.getLogger("mcflow").warning("Compiling mcflow's kernels for this machine; later runs reuse them.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
