import contextlib
import os
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rtattn.sources.lsl import confined_to_this_machine
from tests.support.browser import page  # noqa: F401
from tests.support.lab import Lab

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # For the workers, which already fill the cores. Spinning BLAS threads would only slow each other down.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    # Before any test module can load liblsl. A session of its own keeps each worker's streams apart.
    stack = contextlib.ExitStack()
    stack.enter_context(confined_to_this_machine(uuid.uuid4().hex))
    config.add_cleanup(stack.close)


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("RTATTN_TEST_DATA")
    if not folder:
        pytest.skip("RTATTN_TEST_DATA is not set, so there are no real recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def recordings(data):
    return data / "recordings"


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab
