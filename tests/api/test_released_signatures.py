"""Every call that version 0.1.0 took is still taken, and means the same."""

import inspect

import pytest

import flintcv

POOL = "workers=None, scheduler=None"
MINOR_OR_CUTS = "transpose=None, rows=None, order=None, parties=None"
RELEASED = {
    "add": "state, *, modes=None",
    "beam_splitter": "state, pairs, theta, angle=0",
    "certify": f"state, *, order=None, parties=None, genuine=False, {POOL}",
    "certify_range": f"state, parameter, low, high, *, {MINOR_OR_CUTS}, tolerance=0.0001, {POOL}",
    "coherent": "terms, *, parameters=None",
    "covariance": "matrix, vacuum=None, ordering=None",
    "cz": "state, pairs, weight=1",
    "density": "matrix, dims=None",
    "displace": "state, alpha, *, modes=None",
    "draw": "certificate, path, *, data=None",
    "fock": "terms, *, parameters=None",
    "from_qutip": "state",
    "gaussian": "covariance, vacuum=None, ordering=None, mean=None, *, parameters=None",
    "inequality": "modes, transpose, rows",
    "load": "path, parameters=None",
    "loss": "state, eta, photons=0, *, modes=None",
    "minor": "state, transpose, rows, *, digits=20",
    "mixture": "parts, *, parameters=None",
    "moment": "state, monomial",
    "moments": "table",
    "monomial_of": "row, modes",
    "negative_minors": f"state, transpose, size, *, order=None, digits=20, {POOL}",
    "next_multiindex": "index",
    "noise": "state, photons, *, modes=None",
    "nth_multiindex": "dimension, n",
    "nth_multiindex_2d": "n",
    "phase": "state, angle, *, modes=None",
    "plan": "state, *, transpose=None, order=None, parties=None, confidence=0.999, "
    f"efficiency=None, added_noise=None, {POOL}",
    "proof_log": "certificate, format='text', *, data=None",
    "rank": "index",
    "row_of": "monomial, modes",
    "samples": "shots",
    "squeeze": "state, r, angle=0, *, modes=None",
    "subtract": "state, *, modes=None",
    "sweep": f"state, vary, *, {MINOR_OR_CUTS}, genuine=False, output=None, plot=None, {POOL}",
    "transfer": "state, matrix, *, modes=None",
    "two_mode_squeeze": "state, pairs, r, angle=0",
    "unrank": "dimension, n",
    "vacuum": "modes, *, parameters=None",
    "verify": "certificate, data=None",
    "w": "modes, alpha, noise=0, *, parameters=None",
}
BOUNDS = "error stderr sigma efficiency"
RELEASED_OPTIONS = {
    "load": f"kind vacuum ordering dims confidence added_noise variable {BOUNDS}",
    "covariance": f"variable {BOUNDS}",
    "moments": f"variable {BOUNDS}",
    "density": f"variable {BOUNDS}",
    "from_qutip": BOUNDS,
    "samples": "vacuum ordering efficiency confidence added_noise variable",
}
"""What `**options` took, and what applied to that kind of data."""


@pytest.mark.parametrize("name", RELEASED)
def test_places_names_and_defaults_are_as_released(name):
    old = inspect.signature(eval(f"lambda {RELEASED[name]}: None")).parameters
    now = inspect.signature(getattr(flintcv, name))
    for place, (key, parameter) in enumerate(old.items()):
        assert parameter.default in (now.parameters[key].default, parameter.empty), key
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            assert (list(now.parameters)[place], now.parameters[key].kind) == (key, parameter.kind)
    keywords = [*old, *RELEASED_OPTIONS.get(name, "").split()]
    assert now.bind(**dict.fromkeys(keywords)).arguments
