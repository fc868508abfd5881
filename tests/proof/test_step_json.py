"""A certificate is the same after it has been read into typed values and written again."""

import json
import pickle
from pathlib import Path

import pytest
from proving import claim_of

import flintcv

ROOT = Path(__file__).resolve().parents[2]
SAVED = [*sorted(ROOT.glob("tests/frozen/v1/*.json")), *sorted(ROOT.glob("proofs/*.json"))]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_claim_is_derived_again_and_nothing_is_lost(path):
    certificate = json.loads(path.read_text(encoding="utf-8"))
    assert claim_of(certificate).certificate() == certificate


def test_a_result_pickles_and_can_be_made_of_its_certificate_alone(root):
    state = flintcv.load(root / "data/lab-covariance.csv", vacuum="1/2", ordering="xpxp")
    result = flintcv.certify(state)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    bare = flintcv.Result(result.certificate)
    assert (bare.claim, bare.blocks) == (result.claim, result.blocks)
    assert [cut.status for cut in bare.cuts] == ["npt"] * 3
