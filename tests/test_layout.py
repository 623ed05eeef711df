import ast

import seism_cli.jit
from tests.helpers import ROOT

PACKAGE = ROOT / "seism_cli"
LAYERS = [
    "cli",
    "api",
    "workflow",
    "report",
    "inference",
    "selection",
    "counting",
    "scoring",
    "inputs",
]


def test_imports_point_one_way():
    def depth(name):
        return LAYERS.index(name) if name in LAYERS else len(LAYERS)

    upward = set()
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("seism_cli."):
                other = node.module.split(".")[1]
                if depth(other) < depth(own) and not own.startswith("__"):
                    upward.add((own, other))
    assert upward == set()


def test_the_code_cache_follows_every_file_that_numba_compiles():
    using = {
        str(p.relative_to(PACKAGE)) for p in PACKAGE.rglob("*.py") if "numba." in p.read_text()
    }
    assert using - {"jit.py"} <= set(seism_cli.jit._COMPILED_SOURCES)
