"""The one way to compile a loop with Numba, so that the code that runs is the code on disk."""

import ast
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile at the first call. As in NumPy, a division by zero gives infinity and no error.

    The machine code is kept on disk until any source that it may rest on changes. Numba notices a
    change only in the function's own file, and not in the equations and constants that it imports.
    It names its cache after the function, so the name gets a hash of them all.
    """
    function.__qualname__ += f"_{source_hash(function.__module__)}"
    try:
        return cast(Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no folder that it may write to
        return cast(Function, njit(**_OPTIONS)(function))


def compilable(function: Function) -> Function:
    """Let compiled code call this function. Called from Python, it stays as it is."""
    register_jitable(**_OPTIONS)(function)
    return function


def inlined(function: Function) -> Function:
    """As ``compilable``, for a small function in a hot loop. It must make no array and no list.

    Callers get a copy of its code, which spends no time on counting references to arrays. LLVM
    makes the copy: Numba's own ``inline="always"`` takes several times as long to compile.
    """
    register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)
    return function


@cache
def source_hash(module: str) -> str:
    """A hash of a module's source, and of all of ours that it imports, directly or not."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name], imported = _read(name)
            waiting += imported
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's source, and the names that it imports from us. Any other name gives nothing."""
    stem = _ROOT.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return b"", []
    source, imported = path.read_bytes(), []
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imported += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    return source, [name for name in imported if name.partition(".")[0] == "hydrolab"]
