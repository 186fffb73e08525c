import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from support import samples

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever source is imported so far, and has no setting against it.
# The examples would then depend on which tests ran earlier in the process.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    """No test sees the user's cache, or another test's."""
    monkeypatch.setenv("LOADGRAPH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("LOADGRAPH_CACHE_GB", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def four_requests():
    return samples.four_requests()


@pytest.fixture
def orders_file(tmp_path):
    path = tmp_path / "five.txt"
    path.write_text(samples.FIVE_ORDERS)
    return path
