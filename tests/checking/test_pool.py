import multiprocessing
import os

import pytest

from mmpad_core import InputError
from mmpad_core.checking.pool import map_on_processes


def square(number, _):
    if number == 3:
        os._exit(9)
    return number**2


def test_a_death_costs_only_its_own_job():
    jobs = ((str(number), number) for number in range(8))
    results = dict(map_on_processes(square, jobs, lambda: None, processes=2))
    died = results.pop("3")
    assert isinstance(died, InputError)
    assert "died" in str(died)
    assert results == {str(number): number**2 for number in (0, 1, 2, 4, 5, 6, 7)}


def test_cancelling_leaves_no_process():
    before = set(multiprocessing.active_children())

    def cancel():
        assert set(multiprocessing.active_children()) - before
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(map_on_processes(square, [("1", 1)], cancel, processes=2))
    assert set(multiprocessing.active_children()) <= before
