"""The one way to compile a loop with Numba, so that the code that runs is the code on disk."""

import ast
import hashlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_LONGEST_WAIT_S = 60
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile at the first call. As in NumPy, a division by zero gives infinity and no error.

    The machine code is kept on disk until any source that it may rest on changes. Numba notices a
    change only in the function's own file, and not in the equations and constants that it imports.
    It names its cache after the function, so the name gets a hash of them all.
    """
    function.__qualname__ += f"_{source_hash(function.__module__)}"
    try:
        loop: Any = njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Numba found no folder that it may write to
        return cast(Function, njit(**_OPTIONS)(function))
    if hasattr(loop, "stats"):  # it has none under NUMBA_DISABLE_JIT
        lock = Path(loop.stats.cache_path, f"{function.__module__}.{function.__name__}.lock")
        loop.compile = partial(_in_turn, lock, loop.compile)
    return cast(Function, loop)


def _in_turn(lock: Path, compile_or_load: Callable[[Any], Any], signature: Any) -> Any:
    """Wait for any process that is compiling the same loop, and so find its work in the cache."""
    from filelock import FileLock  # slow to import, and needed only once a loop is called

    with global_compiler_lock, ExitStack() as held:  # Numba's own first, or threads could deadlock
        with suppress(OSError, NotImplementedError):  # with no lock, the work is only done twice
            held.enter_context(FileLock(lock, timeout=_LONGEST_WAIT_S))
        return compile_or_load(signature)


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
