"""The check on the keywords of public functions."""

import inspect

import pytest

from flintcv import InputError
from flintcv.api.types import checked_keywords


def cool(state, *, photons=0):
    return state, photons


def test_an_unknown_keyword_is_an_input_error_and_the_signature_stays():
    checked = checked_keywords()(cool)
    assert checked("s", photons=2) == ("s", 2)
    assert inspect.signature(checked) == inspect.signature(cool)
    with pytest.raises(InputError, match=r"cool has no argument 'photon'.*mean 'photons'"):
        checked("s", photon=2)


def test_a_handler_sees_each_unexpected_keyword_and_may_let_it_pass():
    seen = {}
    assert checked_keywords(seen.__setitem__)(cool)("s", photons=1, old=None) == ("s", 1)
    assert seen == {"old": None}
