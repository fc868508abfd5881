"""Range certificates that follow from their premises, and lie about the model."""

import copy
from fractions import Fraction as F

import pytest

import flintcv
from flintcv import check
from flintcv.arithmetic.affine import Affine


@pytest.fixture(scope="module")
def originals(w4):
    minor = flintcv.certify_range(w4, "alpha", 0.5, 0.7, transpose=1, rows="13,35")
    hull = flintcv.certify_range(w4, "alpha", 0.5, 0.7, order=1)
    return {"minor": minor.certificate, "hull": hull.certificate}


@pytest.fixture(params=["minor", "hull"])
def forged(request, originals):
    return copy.deepcopy(dict(originals[request.param]))


def moved(certificate, change):
    holders = certificate["premises"]["pieces"] + certificate["steps"]
    for holder in holders:
        holder["interval"] = [str(change(F(end))) for end in holder["interval"]]
    spans = certificate["claim"]["range"]["intervals"]
    spans[:] = [[str(change(F(end))) for end in span] for span in spans]


def reason(certificate):
    """Why verify rejects what the checker alone accepts."""
    check.check(certificate, None)
    outcome = flintcv.verify(certificate)
    assert not outcome.verified
    return outcome.reason


def test_the_originals_verify(forged):
    assert flintcv.verify(forged).premises == "recomputed"


@pytest.mark.parametrize("place", [0, 200, -1])
def test_a_removed_piece_is_rejected(d1, place):
    forged = copy.deepcopy(dict(d1.certificate))
    del forged["steps"][place]
    assert "one for each piece" in flintcv.verify(forged).reason
    del forged["premises"]["pieces"][place]
    assert "not the union of the pieces" in flintcv.verify(forged).reason


def test_shifted_pieces(forged):
    moved(forged, lambda end: end + F(1, 50))
    assert "piece 1: for alpha near 0.52" in reason(forged)


def test_a_stretched_last_piece(forged):
    moved(forged, lambda end: F(3, 2) if end == F("0.7") else end)
    assert f"piece {len(forged['steps'])}: for alpha" in reason(forged)


def test_shrunken_boxes(forged):
    for box in forged["premises"]["pieces"][-1]["boxes"]:
        bounds = box["moments"]["ad1 a1" if "ad1 a1" in box["moments"] else "ad1 a1 ad2 a2"]
        bounds["re"] = [str(sum(map(F, bounds["re"])) / 2)] * 2
    assert "<ad1 a1" in reason(forged) and "does not contain" in reason(forged)


def test_another_parameter(forged):
    forged["claim"]["range"]["parameter"] = "noise"
    assert "piece 1: for noise near 0.5" in reason(forged)


def test_a_parameter_that_the_model_lacks(forged):
    forged["claim"]["range"]["parameter"] = "beta"
    assert "the model has no parameter 'beta'" in reason(forged)


def test_another_model(forged):
    forged["input"]["parameters"]["noise"] = "0.3"
    assert "does not contain" in reason(forged)


def test_a_hull_with_one_end_only(originals):
    forged = copy.deepcopy(dict(originals["hull"]))
    forged["premises"]["pieces"][0]["boxes"].pop()
    assert "piece 1" in reason(forged)


def test_a_moment_that_only_the_last_box_bounds_is_not_taken_on_trust(originals):
    forged = copy.deepcopy(dict(originals["hull"]))
    lie = {"re": ["50", "50"], "im": ["0", "0"]}
    forged["premises"]["pieces"][0]["boxes"][1]["moments"]["a1^5"] = lie
    assert "piece 1" in reason(forged)


@pytest.mark.parametrize("claim", [{}, {"transpose": 2, "rows": "a1,a2"}])
def test_a_narrow_dip_between_honest_ends(pair, claim):
    """The noise is enough to end the entanglement, but only within 1e-6 of x = 0.4321."""
    forged = dict(flintcv.certify_range(pair(), "x", 0, 1, **claim).certificate)
    forged["input"] = copy.deepcopy(forged["input"])
    forged["input"]["apply"][2]["photons"] = "exp(-1e12*(x-0.4321)^2)"
    assert "piece 1: for x near 0.4" in reason(forged)


def test_values_that_the_model_does_not_allow(pair):
    forged = copy.deepcopy(dict(flintcv.certify_range(pair(eta="x"), "x", 0.9, 1).certificate))
    moved(forged, lambda end: end + F(1, 10**12))
    assert "the model cannot be evaluated" in reason(forged)


def test_a_later_and_looser_arithmetic_still_verifies(forged, monkeypatch):
    """Released certificates must not depend on the very enclosures that made them."""
    from flint import arb

    times = Affine.__mul__

    def loosely(self, other):
        product = times(self, other)
        if isinstance(other, Affine):
            extra = self.slope * other.slope * arb(0, 3) + product.centre * arb(0, 1e-30)
            return Affine(product.centre + extra, product.slope)
        return product

    monkeypatch.setattr(Affine, "__mul__", loosely)
    assert flintcv.verify(forged)
