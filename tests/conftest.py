import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from twpavg._kernels import simd

matplotlib.use("Agg")

settings.register_profile(
    "quick", max_examples=150, derandomize=True, deadline=None, database=None,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.load_profile("quick")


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
