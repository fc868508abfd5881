"""The JSON and the report of `certify`."""

import re
from fractions import Fraction

import pytest
from running import run

import flintcv


@pytest.fixture
def w4(root):
    return root / "data/w4.toml"


def test_the_json_of_certify(w4):
    done = run("certify", w4, "--json")
    found = done.json
    assert (done.status, done.err, found["verdict"], found["modes"]) == (
        0,
        "",
        "fully-inseparable",
        4,
    )
    assert found["parties"] == [[1], [2], [3], [4]]
    assert [cut["transpose"] for cut in found["cuts"]] == [
        [1],
        [2],
        [3],
        [1, 2],
        [1, 3],
        [2, 3],
        [1, 2, 3],
    ]
    assert (found["blocks"], found["finest_not_excluded"]) == ([[1, 2, 3, 4]], [[[1, 2, 3, 4]]])
    assert (found["confidence"], found["error_source"], found["tolerated_error"]) == (
        None,
        "exact",
        None,
    )
    for cut in found["cuts"]:
        where = [
            "--transpose",
            ",".join(map(str, cut["transpose"])),
            "--rows",
            ",".join(map(str, cut["rows"])),
        ]
        value = Fraction(run("minor", w4, *where, "--json").json["upper"])
        assert Fraction(cut["minor"]["lower"]) < value < Fraction(cut["minor"]["upper"]) < 0


@pytest.mark.parametrize(
    ("parties", "expected", "cuts"),
    [
        ("1,2/3,4", [[1, 2], [3, 4]], [[1, 2]]),
        ("rest/1", [[2, 3, 4], [1]], [[2, 3, 4]]),
        ("4/1-2", [[4], [1, 2]], [[4]]),
        ("3/1/2", [[3], [1], [2]], [[3], [1], [1, 3]]),
    ],
)
def test_parties(w4, tmp_path, parties, expected, cuts):
    found = run("certify", w4, "--parties", parties, "--json", "-o", tmp_path / "c").json
    assert (found["parties"], [cut["transpose"] for cut in found["cuts"]]) == (expected, cuts)
    assert run("verify", tmp_path / "c", "--json").json["parties"] == expected


def test_a_partial_result_says_what_is_left_and_what_to_try(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(
        '[state]\nkind = "fock"\nterms = [{photons = [1, 0, 2]}, {photons = [0, 1, 2]}]\n'
    )
    done = run("certify", path, "--order", 2, "-o", tmp_path / "c")
    assert done.status == 1
    for part in (
        "entangled across 2 of the 3 cuts",
        "not excluded: 1,2 | 3",
        "try --order 3",
        "1, a1 a2",
    ):
        assert part in done.text
    assert not re.search(r"\bseparable", done.out)
    assert run("verify", tmp_path / "c").status == 0
    assert flintcv.certify(path).lattice().nodes[(1,), (2, 3)]["excluded_by"] == [(1,)]


def test_a_result_displays_as_a_table_with_its_text_escaped(w4, tmp_path):
    (tmp_path / "<b>.toml").write_text(w4.read_text())
    page = flintcv.certify(tmp_path / "<b>.toml")._repr_html_()
    assert (page.count("<tr>"), "&lt;b&gt;.toml" in page) == (8, True)


def test_the_assumptions_name_the_state_that_was_proved(root, tmp_path):
    pair = (root / "data/squeezed-pair.toml").as_posix()
    (tmp_path / "mix.toml").write_text(
        f'[state]\nkind = "mixture"\nparts = [{{weight = 1, file = "{pair}"}}]'
    )
    assert "with r = 2, eta = 1;" in run("certify", tmp_path / "mix.toml", "--set", "r=2").text
    changed = flintcv.loss(flintcv.phase(flintcv.load(pair), 1), 0.5)
    assert '"squeezed-pair.toml with added ops",' in flintcv.certify(changed).assumptions[0]
    measured = flintcv.gaussian([[2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 2]], 1, "xpxp")
    assert "no measurement" not in flintcv.certify(measured).assumptions[0]
