import pytest

from cli.devices.last_carton import CartonLoad
from cli.devices.scale_formats import Reading, Status
from cli.devices.weighing import Weighing


class Bench:
    """A scale that sends ten frames a second, on a clock of its own."""

    def __init__(self, equal_frames=1, polled=False):
        self.weighing = Weighing(equal_frames, polled=polled)
        self.now = 0.0

    def wait_for(self, carton, delay=0):
        self.weighing.wait_for(carton, self.now, delay)

    def load(self, grams, seconds, status=Status.STABLE):
        """Return the weights that were given meanwhile. With None for `grams`, the scale is silent."""
        given = []
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            if grams is not None:
                self.weighing.see(Reading(status, grams), self.now)
            if weight := self.weighing.take_weight(self.now):
                self.last = weight
                given.append(weight.grams)
        return given


def test_only_a_fresh_stable_load_is_a_weight_and_it_is_given_once():
    bench = Bench()
    assert bench.load(25800, 1) == []
    bench.wait_for("A")
    assert bench.load(None, 5) == []
    assert bench.load(20, 5) + bench.load(-500, 1) + bench.load(25800, 5, Status.MOVING) == []
    assert bench.load(22000, 5) + bench.load(22020, 5) == [22000]
    assert bench.load(25800, 0.1) == [25800]


def test_a_frame_that_began_before_the_wait_is_not_fresh():
    weighing = Weighing(1)
    weighing.wait_for("A", 10)
    weighing.see(Reading(Status.STABLE, 25800), 9.99)
    assert weighing.take_weight(11) is None


def test_the_last_carton_is_not_weighed_for_the_next_until_it_has_left_the_scale():
    for leaving in ((0, 0.1), (900, 0.1, Status.MOVING), (2000, 0.1)):
        for typed in (False, True):
            bench = Bench()
            bench.wait_for("A")
            assert bench.load(25800, 1, Status.MOVING if typed else Status.STABLE) == [25800] * (not typed)
            bench.wait_for(None)
            bench.load(25810, 1, Status.MOVING)
            bench.wait_for("B")
            assert bench.load(25800, 9) == [] and bench.weighing.holds_last_carton
            bench.load(*leaving)
            assert bench.load(25800, 1) == [25800]


def test_a_reopened_carton_is_weighed_again_where_it_stands():
    bench = Bench()
    for _ in range(2):
        bench.wait_for("A")
        assert bench.load(25800, 3) == [25800]
        bench.wait_for(None)


def test_a_carton_that_is_packed_on_the_scale_gets_time_for_its_last_module():
    bench = Bench()
    bench.load(22500, 1)
    bench.wait_for("A")
    assert bench.load(22500, 1.5) + bench.load(25800, 0.1) == [25800]


def test_without_a_stable_flag_the_frames_must_stay_equal():
    bench = Bench(equal_frames=4)
    bench.wait_for("A")
    assert bench.load(25700, 0.4) + bench.load(25710, 0.3) + bench.load(None, 1) == []
    assert bench.load(25800, 0.8) == [25800]


def test_a_weight_that_was_not_used_comes_again():
    bench = Bench()
    bench.wait_for("A")
    assert bench.load(25800, 1) == [25800] and bench.weighing.is_wanted(bench.last)
    bench.wait_for("A", delay=30)
    assert not bench.weighing.is_wanted(bench.last)
    bench.weighing.give_back(bench.last, bench.now)
    assert bench.load(25800, 29) == []
    assert bench.load(25800, 4) == [25800]


def with_last_carton_left_on(**kind):
    bench = Bench(**kind)
    bench.wait_for("A")
    assert bench.load(10010, 3) == [10010]
    bench.wait_for(None)
    bench.wait_for("B")
    return bench


@pytest.mark.parametrize(
    "event",
    [(10400, 0.3, Status.MOVING), (4000, 0.3, Status.MOVING), (13010, 3), (7010, 3), (None, 2), (None, 60)],
)
def test_a_knock_a_module_on_top_or_a_silence_does_not_make_the_last_carton_a_new_load(event):
    bench = with_last_carton_left_on()
    assert bench.load(*event) + bench.load(10020, 5) == [] and bench.weighing.holds_last_carton
    assert bench.load(0, 0.1) + bench.load(10020, 1) == [10020]


def test_a_clearly_different_weight_after_a_silence_is_a_new_load():
    bench = with_last_carton_left_on()
    assert bench.load(None, 4) + bench.load(10200, 1) == [10200]


def test_each_key_press_is_a_new_load_also_after_a_restart():
    bench = Bench()
    bench.weighing.last_carton.load = CartonLoad("Z", 10010)
    bench.wait_for("A")
    assert bench.load(10010, 0.1) == [] and not bench.weighing.holds_last_carton
    assert bench.load(None, 2) == [10010]
    for carton in "BCDEFGHIJKLM":
        bench.wait_for(None)
        bench.wait_for(carton)
        assert bench.load(None, 2) + bench.load(10010, 0.1) == [10010]


def test_a_polled_scale_may_miss_the_empty_moment_but_a_silent_one_proves_nothing():
    bench = with_last_carton_left_on(polled=True)
    assert bench.load(None, 2) + bench.load(10010, 3) == []
    bench.load(None, 4)
    bench.weighing.forget_reading()
    assert bench.load(10020, 3) == []
    assert bench.load(None, 2) + bench.load(10030, 1) == [10030]


def test_a_carton_is_packed_on_the_scale_after_the_weight_of_another_was_typed():
    bench = Bench()
    bench.wait_for("A")
    bench.load(2000, 2, Status.MOVING)
    bench.wait_for(None)
    bench.weighing.last_carton.note_closed(CartonLoad("A", 10000))
    bench.weighing.last_carton.next_begun = True
    bench.wait_for("B")
    assert bench.load(10000, 1) == [10000]
