"""Call Python from a kernel.

Calling by address keeps it out of the machine code, which can then be cached.
"""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 5)


class Callback:
    """A function of five integers. An error cannot pass through a kernel, so it waits in `failure`."""

    def __init__(self, function: Callable[..., float], after_failure: float) -> None:
        self.failure: BaseException | None = None

        def guarded(*arguments: int) -> float:
            if self.failure is None:
                try:
                    return function(*arguments)
                except BaseException as error:
                    self.failure = error
            return after_failure

        self._function = _SIGNATURE(guarded)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value or 0


def _call_back(
    context: Any, address: Any, first: Any, second: Any, third: Any, fourth: Any, fifth: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 5)
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(*[types.int64] * 6), generate


call_back = intrinsic(_call_back)
