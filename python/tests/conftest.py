import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def shared():
    if "PLANUM_DATA" not in os.environ:
        pytest.skip("PLANUM_DATA is not set")
    return Path(os.environ["PLANUM_DATA"])
