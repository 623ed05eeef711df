import ast
import inspect
from pathlib import Path

import numba
import numpy as np

from seism_cli.runtime import jit
from tests.helpers import ROOT

PACKAGE = ROOT / "seism_cli"
LAYERS = (
    "cli api workflow storage report inference selection design counting scoring inputs runtime"
)


def imported_parts(path):
    """The top-level parts of the package that a file imports, however it spells the import."""
    for node in ast.walk(ast.parse(path.read_text())):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            module = ".".join(filter(None, (*base, node.module)))
            names = [f"{module}.{alias.name}" for alias in node.names]
        yield from (name.split(".")[1] for name in names if name.startswith("seism_cli."))


def test_imports_point_one_way():
    def depth(name):
        layers = LAYERS.split()
        return layers.index(name) if name in layers else len(layers)

    upward = set()
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not own.startswith("__"):
            upward |= {(own, other) for other in imported_parts(path) if depth(other) < depth(own)}
    assert upward == set()


def compiled_from(function, seen):
    """Our functions, and the modules of our constants, that compiled code can reach by name."""
    function = getattr(function, "py_func", None) or getattr(function, "_defn", function)
    if not (inspect.isfunction(function) or inspect.isclass(function)):
        return
    if not function.__module__.startswith("seism_cli") or function in seen:
        return
    seen.add(function)
    yield Path(inspect.getfile(function))
    if not inspect.isfunction(function):
        return
    names = set(function.__code__.co_names)
    for value in (function.__globals__[name] for name in names & set(function.__globals__)):
        members = [value]
        if inspect.ismodule(value) and value.__name__.startswith("seism_cli"):
            members = [getattr(value, name) for name in names if hasattr(value, name)]
        for member in filter(callable, members):
            yield from compiled_from(member, seen)
    for node in ast.parse(Path(inspect.getfile(function)).read_text()).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("seism_cli"):
            used = (function.__globals__[each.name] for each in node.names if each.name in names)
            if any(isinstance(value, int | float | np.ndarray) for value in used):
                yield ROOT / f"{node.module.replace('.', '/')}.py"


def test_the_code_cache_follows_every_file_that_numba_compiles():
    entries = []
    for path in PACKAGE.rglob("*.py"):
        if "@compiled" in path.read_text():
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            members = vars(__import__(name, fromlist=["_"])).values()
            entries += [
                each for each in members if isinstance(each, numba.core.dispatcher.Dispatcher)
            ]
    seen = set()
    reached = {str(p.relative_to(PACKAGE)) for each in entries for p in compiled_from(each, seen)}
    assert {"selection/optimiser.py", "selection/seeds.py", "scoring/tiles.py"} <= reached
    assert reached <= set(jit._COMPILED_SOURCES)
