import subprocess
import sys

import numpy as np
import pytest

import basketlib as bl


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([5], [4], 0.1), "5 responders among 4"),
        (([-1], [4], 0.1), "responders is -1"),
        (([1.5], [4], 0.1), "whole number"),
        (([np.nan], [4], 0.1), "nan"),
        (([True], [4], 0.1), "True"),
        (([0], [0], 0.1), "patients is 0"),
        (([], [], 0.1), "no baskets"),
        (([1, 2], [4], 0.1), "2 values for 1"),
        (([1], [4], 0), "above 0"),
        (([1], [4], 15), "15% is 0.15"),
        (([1, 1], [4, 4], [0.1, 1], ["a", "b"]), "Basket 'b'"),
        (([1, 1], [4, 4], 0.1, ["a", "a"]), "named 'a'"),
    ],
)
def test_bad_trials_are_refused_with_the_cause(arguments, message):
    with pytest.raises(bl.InputError, match=message):
        bl.Trial(*arguments)


def test_a_trial_is_a_value():
    given = np.array([3.0, 1.0])
    trial = bl.Trial(given, [10, 8], 0.1)
    given[0] = 9
    assert trial == bl.Trial([3, 1], (10, 8), [0.1, 0.1], ["1", "2"])
    with pytest.raises(ValueError, match="read-only"):
        trial.responders[0] = 0


@pytest.mark.slow
def test_importing_the_library_loads_neither_matplotlib_nor_jupyter():
    code = "import sys, basketlib; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "basketlib" in loaded
    assert not {"matplotlib", "IPython", "nbformat", "papermill"} & set(loaded)
