import os
import subprocess
import sys

from seism_cli.runtime import jit

CODE = (
    "from seism_cli.cli.console import Console; Console(False);"
    "from seism_cli.design.links import Forest, np;"
    "forest = Forest(3); forest.join_equal(np.array([5, 7, 5])); print(forest.roots())"
)


def announces_compiling(folder, before=""):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    done = subprocess.run(
        [sys.executable, "-c", before + CODE], env=env, capture_output=True, text=True
    )
    assert done.stdout == "[0 1 0]\n", done.stderr
    return "seism: note: compiling" in done.stderr


def test_compiling_is_announced_and_a_damaged_cache_heals(tmp_path):
    assert [announces_compiling(tmp_path) for _ in range(2)] == [True, False]
    for ending in ("nbi", "nbc"):
        for file in tmp_path.rglob(f"*.{ending}"):
            file.write_bytes(b"")
        assert [announces_compiling(tmp_path) for _ in range(2)] == [True, False]


def test_a_numba_without_the_internals_of_our_cache_still_runs(tmp_path):
    assert announces_compiling(tmp_path, "import numba; numba.core.caching.FunctionCache = None;")


def test_cpus_of_one_name_with_other_features_do_not_share_code(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    own = jit.cache_folder.__wrapped__()
    fewer = jit.llvmlite.binding.targets.FeatureMap(sse2=True, avx2=False)
    monkeypatch.setattr(jit.llvmlite.binding, "get_host_cpu_features", lambda: fewer)
    assert jit.cache_folder.__wrapped__() != own
