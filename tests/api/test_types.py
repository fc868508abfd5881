"""The forms that arguments may take."""

from fractions import Fraction

import numpy as np
import pytest
from running import refused

import flintcv


def test_arguments_as_python_users_give_them(root):
    state = flintcv.mixture([{"weight": 1, "file": root / "data/cat.toml"}])
    assert flintcv.minor(
        state, np.int64(2), np.array([1, 4, 9]), digits=np.int64(3)
    ).upper == Fraction("-0.0788")
    assert flintcv.loss(state, 0.9, modes={2, 1}).modes == 2
    assert flintcv.fock([(1, 0), (1, [1, 1])]).modes == 2
    assert flintcv.nth_multiindex_2d(np.int64(2 * 10**18)) == flintcv.unrank(2, 2 * 10**18)
    with pytest.raises(flintcv.InputError, match="not a list of terms"):
        flintcv.fock({(1, 0): 1, (0, 1): 1})
    with pytest.raises(flintcv.InputError, match="Parameters go in a dict"):
        flintcv.load(root / "data/w4.toml", alpha=0.5)
    assert "Use verify" in refused("certify", root / "proofs/w4.json")
