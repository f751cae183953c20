import threading

import numpy as np
import pytest

from examples.wavy_loops import wavy_loop
from keijo import Cancelled, NurbsSurface, kernel
from tests.kernel.strategies import host_surface, random_net, random_places
from tests.shapes import fill


@pytest.fixture
def surface():
    yield NurbsSurface.from_part(host_surface(*random_net(3)))
    kernel.native().set_thread_count(0)


def test_any_number_of_threads_gives_the_same_bits(surface, document):
    uv = random_places(0, random_net(3)[1], 60_000)
    answers = []
    for count in (1, 2, 7):
        kernel.native().set_thread_count(count)
        points = surface.evaluate(uv)
        face = fill(wavy_loop((3, 2, 4)), Method="Trimmed").Shape
        answers.append(
            (
                points.tobytes(),
                surface.project(points[:2000] + 1).tobytes(),
                face.Surface.getPoles(),
            )
        )
    assert answers[0] == answers[1] == answers[2]


def test_a_long_call_lets_python_run_reports_progress_and_can_be_cancelled(surface):
    targets = np.random.default_rng(0).uniform(0, 100, (5_000_000, 3))
    shares, ticks, stop = [], [], threading.Event()

    def tick():
        while not stop.wait(0.001):
            ticks.append(len(shares))

    def report(share):
        shares.append(share)
        if len(shares) == 3:
            raise Cancelled("Stopped")

    other = threading.Thread(target=tick)
    other.start()
    with pytest.raises(Cancelled), kernel.reporting(report):
        surface.project(targets)
    stop.set()
    other.join()
    assert 0 < shares[0] < shares[1] < shares[2] < 1
    assert ticks.count(1) > 3
    assert surface.project(targets[:1]).shape == (1, 2)
