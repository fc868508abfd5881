"""Files of each released format keep working. They are never edited or made again."""

from pathlib import Path

import pytest

import flintcv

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
    assert "Shchukin" in flintcv.proof_log(path)


@pytest.mark.parametrize("path", sorted(V1.glob("*.toml")), ids=lambda path: path.stem)
def test_state_files_of_version_1(path):
    assert flintcv.certify(flintcv.load(path)).verdict == "fully-inseparable"
