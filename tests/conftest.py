import os
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, Phase, settings

# Shrinking a failed simulation takes minutes; `--hypothesis-profile default` brings it back.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference_data():
    """Public market data, which lies beside the repository and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("the reference data is not at ../shared/data")
    return folder


@pytest.fixture(scope="session")
def other_solver():
    from simulator.solving.pulp_bridge import installed_solvers

    return next(name for name in installed_solvers() if name in ("PULP_CBC_CMD", "COIN_CMD"))


@pytest.fixture
def restored_designs():
    """Designs that a test registers are gone after it."""
    from simulator.audit import CHECKS
    from simulator.markets.designs import DESIGNS

    with patch.dict(DESIGNS), patch.dict(CHECKS):
        yield
