import _thread
import signal
import threading

import numpy as np
import pytest

from surveys import simulated
from unseen.core.threads import using_threads
from unseen.engines.hmc.centring import start
from unseen.model.building import build_model
from unseen.options.fit import FitOptions


@pytest.fixture
def ctrl_c():
    """A job in the background begins by ignoring it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_among_the_kernels_is_always_a_keyboard_interrupt(ctrl_c):
    """Without a guard, about one in five is a SystemError or a crash."""
    survey, rng = simulated(richness=15, sites=6, visits=3, seasons=3), np.random.default_rng(0)
    posterior, points = start(build_model(survey, FitOptions(model="dynamic")), 2, rng)
    posterior.gradient(points)
    for delay in rng.uniform(0.001, 0.01, 60):
        with pytest.raises(KeyboardInterrupt), using_threads(1):
            threading.Timer(delay, _thread.interrupt_main).start()
            for _ in range(100_000):
                posterior.gradient(points)
