import os
import signal
from pathlib import Path

import numpy as np
import pytest

# A shell that starts the tests in the background has them ignore Ctrl-C, which some of them send.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def shared():
    if "PLANUM_DATA" not in os.environ:
        pytest.skip("PLANUM_DATA is not set")
    return Path(os.environ["PLANUM_DATA"])
