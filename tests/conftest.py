import os

import pytest
from hypothesis import settings

from tests.helpers import CONTINUOUS, QUICK, seism

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
for name in [name for name in os.environ if name.startswith("SLURM_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def result_folder(tmp_path_factory):
    """What `seism run` writes for the continuous example. Tests must not change it."""
    folder = tmp_path_factory.mktemp("result") / "out"
    seism("run", *CONTINUOUS, *QUICK, "-o", folder)
    return folder
