from hypersum.engine.runtime.progress import report, reporting, stretch, tick
from hypersum.engine.runtime.threads import limit_threads, parallel_map


def test_a_stretch_takes_its_share_of_what_is_left_and_never_goes_back():
    seen = []
    with reporting(seen.append):
        with stretch(0.5):
            report(0.5)
            report(0.25)
        with stretch(0.5), stretch(0.5):
            pass
    assert seen == [0.25, 0.5, 0.625, 0.75, 1]


def test_work_on_other_threads_moves_the_stretch_and_never_ends_it():
    def work(_):
        with stretch(1):
            report(1)
            tick()

    seen = []
    with reporting(seen.append), stretch(0.5), limit_threads(2):
        parallel_map(work, range(20))
        assert len(seen) >= 20
        assert 0.25 < max(seen) < 0.5
