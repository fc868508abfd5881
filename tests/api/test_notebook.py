"""What results show in Jupyter, and the example notebook in a real kernel."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import qutip

import flintcv

ROOT = Path(__file__).resolve().parents[2]
LONG_FRACTION = re.compile(r"Fraction\(|\d{13,}/\d")


def results():
    state = flintcv.load(ROOT / "data" / "w4.toml")
    pair = flintcv.load(ROOT / "data" / "squeezed-pair.toml")
    exact = flintcv.density(["1/7001", 0, 0, "1/9001"], [2, 2], normalise=True)
    certified = flintcv.certify(state)
    return [
        certified,
        flintcv.verify(certified),
        flintcv.verify({**certified.certificate, "steps": []}),
        flintcv.minor(state, 1, [13, 35]),
        flintcv.minor(exact, 1, "a1,a2"),
        flintcv.negative_minors(exact, 1, 3),
        flintcv.quantify(pair),
        flintcv.certify_range(pair, "eta", 0.5, 0.9),
        flintcv.sweep(pair, {"eta": [0.5, 0.9]}, transpose=2, rows="a1,a2"),
        flintcv.plan(pair, order=1),
    ]


def test_every_result_is_shown_as_html_with_no_raw_fraction():
    for result in (found := results()):
        assert not LONG_FRACTION.search(result._repr_html_() + repr(result)), type(result)
        assert len(repr(result)) < 160
    assert not LONG_FRACTION.search(repr(found[0].cuts))
    assert "<b>Verified. The state is fully inseparable" in found[1]._repr_html_()
    assert "<td>-5.82703419763009138e-6</td>" in found[3]._repr_html_()


def test_the_jobs_take_a_qutip_object_as_it_is():
    bell = qutip.bell_state("10")
    result = flintcv.certify(bell)
    assert result.certificate == flintcv.certify(flintcv.from_qutip(bell)).certificate
    assert flintcv.verify(result, bell).premises == "recomputed"
    assert flintcv.quantify(bell.proj()).lower == pytest.approx(1, abs=1e-6)
    assert flintcv.minor(bell, 1, "1,a1 a2").sign == -1
    assert flintcv.moment(flintcv.loss(bell, eta=0.5), "ad1 a1") == pytest.approx(0.25)


def test_advice_on_detectors_is_only_for_what_was_measured():
    def advises(state, option="--efficiency", **choices):
        return any(option in sentence for sentence in flintcv.certify(state, **choices).advice)

    thermal, mixed = 2 * np.eye(4), qutip.qeye([2, 2]) / 4
    assert advises(flintcv.covariance(thermal, 1, "xxpp", error=0.01))
    assert advises(flintcv.from_qutip(mixed, stderr=0.001))
    simulated = [mixed, flintcv.from_qutip(mixed, error=1e-6), flintcv.vacuum(2)]
    assert not any(map(advises, [*simulated, flintcv.covariance(thermal, 1, "xxpp")]))
    assert not advises(
        flintcv.from_qutip(qutip.basis([3, 3], [0, 0]).proj(), error=1e-4), "--replicas"
    )
    bound = ROOT / "data" / "bound-entangled.toml"
    assert advises(bound, "--beyond-ppt", parties="1,2/3,4")
    assert not advises(flintcv.vacuum(4), "--beyond-ppt", beyond_ppt=True)
    assert not advises(flintcv.vacuum(4), "--beyond-ppt", parties="1/rest")


def test_the_example_notebook_runs(tmp_path):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    shutil.copy(ROOT / "docs" / "example.ipynb", tmp_path)
    notebook = nbformat.read(tmp_path / "example.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output["data"] for output in outputs if "data" in output]
    assert sum("image/png" in data for data in shown) == 2
    assert sum("text/html" in data for data in shown) >= 4
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert not LONG_FRACTION.search(str([{**data, "image/png": ""} for data in shown]))


def test_a_newcomers_slips_name_their_remedy():
    bell = qutip.bell_state()
    solved = qutip.sesolve(qutip.qeye([2, 2]), bell, [0, 1])
    for given, remedy in (
        (solved, r"states\[-1\]"),
        (solved.states, "sweep"),
        (bell.full(), "density"),
    ):
        with pytest.raises(flintcv.InputError, match=f"is not a state.*{remedy}"):
            flintcv.certify(given)
    with pytest.raises(flintcv.InputError, match=r"from_qutip\(rho, error="):
        flintcv.quantify(bell, error=1e-6)
    with pytest.raises(TypeError, match="colour"):
        flintcv.certify(bell, colour=1)


def test_the_sentences_call_a_named_array_by_its_name():
    ket = (qutip.basis([3, 2], [0, 1]) + qutip.basis([3, 2], [1, 0])).unit()
    result = flintcv.certify(flintcv.from_qutip(ket, error=1e-6, name="Jaynes–Cummings"))
    assert result.claim.startswith('With "Jaynes–Cummings" read as 3 × 2')
    assert '"array"' not in " ".join(result.assumptions) and flintcv.verify(result, ket)
