import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from twpavg._kernels import simd

matplotlib.use("Agg")


def pytest_addoption(parser):
    parser.addoption("--effort", type=int, default=1, help="a factor on the random cases")


def pytest_configure(config):
    settings.register_profile(
        "seeded", max_examples=150 * config.getoption("--effort"), derandomize=True, deadline=None,
        database=None, suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def _restore_isa():
    active = simd.active()
    yield
    simd.select(active)


@pytest.fixture(params=simd.supported())
def isa(request, _restore_isa):
    """Run a test on each instruction set that this machine has."""
    simd.select(request.param)
