"""The command as a user meets it: its JSON, its reports and its refusals."""

import re
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
from running import refused, run

import flintcv
from flintcv.cli import display
from flintcv.cli.main import COMMANDS

VACUUM = '[state]\nkind = "vacuum"\nmodes = 2\n'


@pytest.fixture
def w4(root):
    return root / "data/w4.toml"


def op(text):
    return f"{VACUUM}[[apply]]\n{text}\n"


def terms(kind, text):
    return f'[state]\nkind = "{kind}"\nterms = [{text}]\n'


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
    done = run("certify", path, "-o", tmp_path / "c")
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


def test_minor_and_index(root):
    path = root / "data/one-photon.toml"
    found = run("minor", path, "--transpose", 1, "--rows", "a1 a2,1", "--digits", 5, "--json").json
    assert found == {
        "rows": [1, 11],
        "monomials": ["1", "a1 a2"],
        "lower": "-0.11112",
        "upper": "-0.11111",
        "exact": "-1/9",
        "sign": -1,
    }
    listed = run("minor", path, "--transpose", 1, "--order", 2, "--size", 2, "--json").json
    assert [1, 11] in [one["rows"] for one in listed["negative"]]
    assert listed["undecided"] == []
    rows = run("index", "--modes", 4, 13, "a3 a4", "a1†", "1-2", "--json").json
    assert [(r["row"], r["monomial"]) for r in rows] == [
        (13, "a1 a2"),
        (35, "a3 a4"),
        (3, "ad1"),
        (1, "1"),
        (2, "a1"),
    ]
    (far,) = run("index", "--modes", 4, 10**30, "--json").json
    assert run("index", "--modes", 4, far["monomial"], "--json").json[0]["row"] == 10**30


def test_a_result_displays_as_a_table_with_its_text_escaped(w4, tmp_path):
    (tmp_path / "<b>.toml").write_text(w4.read_text())
    page = flintcv.certify(tmp_path / "<b>.toml")._repr_html_()
    assert (page.count("<tr>"), "&lt;b&gt;.toml" in page) == (8, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[state]\nkind = "w"\nmodes = 4\nalpah = 0.3',
            "[state]: the key 'alpah' is unknown. Did you mean 'alpha'?",
        ),
        ('[state]\nkind = "W"\nmodes = 4\nalpha = 0.3', "there is no kind 'W'"),
        ('[state]\nkind = "w"\nmodes = 4', "'alpha' is missing"),
        (
            '[state]\nkind = "w"\nmodes = 4\nalpha = [1, 2]',
            "2 values. Give one value for all, or a list of 4",
        ),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = "alhpa"', "no parameter 'alhpa'"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = 0,3', "decimal point"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = nan', "not a finite number"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = true', "not a number"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = 1e999999', "exponent"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = "1/(2-2)"', "division by zero"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = "log(0)"', "no finite value"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = "2pi"', "2*pi"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = "open(1)"', "no function 'open'"),
        (f'[state]\nkind = "w"\nmodes = 4\nalpha = "{"(" * 999}"', "too long"),
        ('[state]\nkind = "w"\nmodes = 4\nalpha = 1\nnoise = -0.1', "noise: -0.1 is out of range"),
        ('[state]\nkind = "w"\nmodes = 2.5\nalpha = 1', "not a whole number"),
        ('[state]\nkind = "w"\nmodes = [2, 3]\nalpha = 1', "not a number"),
        ('[state]\nkind = "vacuum"\nmodes = 1000000000', "Use 1 to 100000"),
        ('[state]\nkind = "vacuum"\nmodes = 1', "no cut"),
        ("[state]\nkind = “w”", "straight quotes"),
        ("[parameters]\nalpha = 1", "'state' is missing"),
        (f"[parameters]\npi = 3\n{VACUUM}", "cannot name a parameter"),
        (
            terms("fock", "{photons = [1, 0]}, {amplitude = -1, photons = [1, 0]}"),
            "zero norm",
        ),
        (
            terms("coherent", "{alpha = [1, 0]}, {amplitude = -1, alpha = [1, 0]}"),
            "zero norm",
        ),
        (
            terms("coherent", '{alpha = ["cos(1)", 0]}, {amplitude = -1, alpha = ["cos(1)", 0]}'),
            "zero norm",
        ),
        (
            '[state]\nkind = "fock"\nterms = [{photons = [1, 0]}, {photons = [1]}]',
            "term 2: it has 1 modes",
        ),
        (
            '[state]\nkind = "fock"\nterms = [{photons = [-1, 0]}]',
            "term 1: photons: -1 is out of range",
        ),
        ('[state]\nkind = "mixture"\nparts = [{weight = 1, file = "s.toml"}]', "part of itself"),
        ('[state]\nkind = "mixture"\nparts = [{weight = 1, file = "gone.toml"}]', "gone.toml"),
        (op('op = "loss"\neta = 1.2'), "[[apply]] 1 (loss): eta: 1.2 is out of range. Use 0 to 1."),
        (op('op = "loss"\neta = "0.5j"'), "not real"),
        (op('op = "loss"\neta = 0.5\nmodes = [3]'), "modes: 3 is out of range. Use 1 to 2"),
        (op('op = "loss"\neta = 0.5\nmodes = [1, 1]'), "listed twice"),
        (op('op = "beamsplitter"'), "Did you mean 'beam_splitter'?"),
        (op('op = "cz"\npairs = [[1, 1]]'), "paired with itself"),
        (op('op = "cz"\npairs = [[1, 2, 3]]'), "two modes"),
        (op('op = "subtract"\nmodes = [1]'), "zero norm"),
        (op('op = "squeeze"\nr = 1e9'), "Use -200 to 200"),
        (op('op = "transfer"\nmatrix = [[1, 0.01], [0, 1]]'), "amplifies"),
        (op('op = "transfer"\nmatrix = [[0.1, 0, 0], [0, 0.1, 0]]'), "transpose = true"),
        (f'{VACUUM}[apply]\nop = "loss"\neta = 1', "[[apply]]"),
    ],
)
def test_bad_state_files(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    said = refused("certify", tmp_path / "s.toml")
    assert message in said
    assert said.count("\n") == 1 and len(said) < 3000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("certify --order 9", "Use --order 5"),
        ("certify --order 0", "from 1 upwards"),
        ("certify --order 99999999999999999999", "too many rows"),
        ("certify --set alpah=1", "Did you mean 'alpha'?"),
        ("certify --set alpha", "name=value"),
        ("certify --parties 1,2/2,3", "mode 2 is in two parties"),
        ("certify --parties 1/5", "no mode 5"),
        ("certify --parties 1-4", "two parties"),
        ("certify --parties 1-4/rest", "party 2 has no mode"),
        ("certify --vacuum 1", "--vacuum is for data"),
        ("certify -o nowhere/c.json", "no folder"),
        ("minor --transpose 5 --rows 1", "no mode 5"),
        ("minor --transpose 1 --rows 0", "count from 1"),
        ("minor --transpose 1 --rows 2,a1", "listed twice"),
        ("minor --transpose 1 --rows a5", "names mode 5"),
        ("minor --transpose 1 --rows 1-99999999999", "at most 200 rows"),
        ("minor --transpose 1 --rows 1000000000000000", "degree above"),
        ("minor --transpose 1 --rows 1 --digits 99999", "--digits"),
        ("minor --transpose 1 --order 3 --size 9", "too many"),
        ("minor --transpose 1", "--rows"),
        ("minor --rows 1", "--transpose"),
    ],
)
def test_bad_calls(w4, arguments, message):
    command, *rest = arguments.split()
    assert message in refused(command, w4, *rest)


def test_an_output_never_replaces_an_input_or_is_spoilt_by_an_error(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(VACUUM)
    assert "destroy the input" in refused("certify", path, "-o", path)
    assert "gone.toml" in refused("certify", tmp_path / "gone.toml", "-o", path)
    assert path.read_text() == VACUUM


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_state_files_as_editors_save_them(w4, tmp_path, encoding):
    path = tmp_path / "w4.toml.txt"
    path.write_bytes(
        f"# Zustand für Müller\n{w4.read_text()}".replace("\n", "\r\n").encode(encoding)
    )
    assert run("certify", path, "--json").json["cuts"] == run("certify", w4, "--json").json["cuts"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1+0.2j", 0.1 + 0.2j),
        ("-2^2", -4),
        ("2^-1*3", 1.5),
        ("2*exp(i*pi/2)", 2j),
        ("1 − 3/4", 0.25),
        ("sqrt(-4)", 2j),
        ("4^(3/2)", 8),
        ("log10(100)", 2),
    ],
)
def test_expressions(text, value):
    assert flintcv.moment(flintcv.coherent([(1, [text])]), "a1") == value


@pytest.mark.parametrize("command", COMMANDS)
def test_help_loads_nothing_heavy(command):
    code = f"import sys, runpy\nsys.argv = ['flintcv', '{command}', '--help']\n"
    code += "try: runpy.run_module('flintcv', run_name='__main__')\n"
    code += "except SystemExit as e: print(e.code, {'numpy', 'flint', 'rich'} & set(sys.modules))"
    out = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    assert out.endswith("0 set()\n")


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


def test_one_long_unit_of_work_is_no_silence(monkeypatch, capsys):
    shown = threading.Event()
    monkeypatch.setattr(display, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(
        display, "print", lambda line, **_: (print(line), shown.set()), raising=False
    )
    with display.progress_on_stderr("cuts", 7):
        assert shown.wait(30)
    assert capsys.readouterr().out == "cuts: 0 of 7\n"
