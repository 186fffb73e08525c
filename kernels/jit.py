"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
# Numba compiles a function anew for each width of integer and each literal, so arguments are widened.
as_int = cast(Callable[[Any], int], np.int64)
as_float = cast(Callable[[Any], float], np.float64)
as_bool = cast(Callable[[Any], bool], np.bool_)

_HERE = Path(__file__).parent
# Kernels never allocate, so they run without Numba's reference counts, which cost more than the work in
# small functions that take tuples of arrays. Without the GIL, plain threads run them side by side.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A function that Python calls. Its machine code is kept on disk, if any folder is writable."""
    folder = _code_folder(Path(function.__code__.co_filename))
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or users_folder
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def step(function: Function) -> Function:
    """A function that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A step of a few lines on a hot path."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """A step whose sums may be added up in any order."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "fastmath": {"reassoc", "contract"}}
    return cast(Function, numba.njit(**options)(function))


def spliced(function: Function) -> Function:
    """A large step with one caller. Numba optimises all callees again at each level; this saves a level."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


@cache
def _sources(path: Path) -> bytes:
    source = path.read_bytes()
    imports = re.findall(rb"^from (\.+)([\w.]+) ", source, re.MULTILINE)
    return source + b"".join(
        _sources(path.parents[len(dots) - 1] / f"{name.decode().replace('.', '/')}.py")
        for dots, name in imports
    )


@cache
def _code_folder(path: Path) -> str | None:
    """Named for the module and all it imports, since Numba alone misses edits to callees in other files."""
    module = ".".join(path.relative_to(_HERE).with_suffix("").parts)
    name = f"{module}-{hashlib.sha256(_sources(path)).hexdigest()[:16]}"
    in_package = _HERE / "__pycache__" / "numba"
    roots = [in_package, platformdirs.user_cache_path("loadgraph-kernels")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots.insert(0, Path(chosen) / "loadgraph")
    for root in roots:
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        if root == in_package:  # the other folders may serve several installed versions
            for outdated in set(root.glob(f"{module}-*")) - {root / name}:
                shutil.rmtree(outdated, ignore_errors=True)
        return str(root / name)
    return None
