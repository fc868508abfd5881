"""Files of each released format keep working. They are never edited or made again."""

import json
from pathlib import Path

import pytest

import flintcv
from flintcv.premises.reading import PREMISES

V1 = Path(__file__).resolve().parent / "frozen" / "v1"
DATA = {
    "density": "density.txt",
    "ket": "ket.txt",
    "lossy": "lossy.csv",
    "moments": "moments.csv",
    "shots": "shots.npy",
}
VERDICTS = {"ghz": "genuinely-entangled", "range-minor": "entangled"}


@pytest.mark.parametrize("path", sorted(V1.glob("*.json")), ids=lambda path: path.stem)
def test_certificates_of_version_1(path):
    data = V1 / DATA[path.stem] if path.stem in DATA else None
    outcome = flintcv.verify(path, data)
    assert (outcome.reason, outcome.premises) == (None, "recomputed")
    assert outcome.verdict == VERDICTS.get(path.stem, "fully-inseparable")
    assert "Phys. Rev." in flintcv.proof_log(path)


@pytest.mark.parametrize("path", sorted(V1.glob("*.toml")), ids=lambda path: path.stem)
def test_state_files_of_version_1(path):
    assert flintcv.certify(flintcv.load(path)).verdict == "fully-inseparable"


V2 = V1.with_name("v2")
STATE_FILES = {
    **dict.fromkeys(["fock-genuine", "negativity"], "fock-data"),
    **dict.fromkeys(["log-negativity", "formation", "range", "range-any-cuts"], "steady"),
    **dict.fromkeys(["variances-genuine", "variances-merges"], "variances"),
    "decomposition": "bound",
    "steering": "homodyne",
}
BOUNDS = {"negativity": 0.901, "log-negativity": 0.363, "formation": 0.091, "steering": 0.057}


@pytest.mark.parametrize("path", sorted(V2.glob("*.json")), ids=lambda path: path.stem)
def test_certificates_of_version_2(path):
    """Each is verified against its state file, which so must be read as it was."""
    data = V2 / f"{STATE_FILES.get(path.stem, path.stem)}.toml"
    outcome = flintcv.verify(path, data)
    assert (outcome.reason, outcome.premises) == (None, "recomputed")
    genuine = path.stem.endswith("genuine")
    assert outcome.verdict == ("genuinely-entangled" if genuine else "fully-inseparable")
    assert bool(outcome.doubts) == (path.stem == "doubt")
    assert float(outcome.lower or 0) == pytest.approx(BOUNDS.get(path.stem, 0), abs=0.001)
    assert "Method" in flintcv.proof_log(path, data=data)
    if genuine:
        assert flintcv.draw(path, data=data)._repr_png_()


def test_the_samples_hold_every_premise_and_rule():
    found = [json.loads(path.read_text()) for path in V1.parent.glob("*/*.json")]
    premises = {key for certificate in found for key in certificate["premises"]}
    assert premises >= {*PREMISES, "efficiency", "statistics", "pieces"}
    rules = {step["rule"] for certificate in found for step in certificate["steps"]}
    assert rules >= {"minor", "witness", "squares", "merge", "genuine", "measure", "decomposition"}
