"""State files as the command reads them, and its refusals of bad ones."""

import pytest
from running import refused, run

import flintcv

VACUUM = '[state]\nkind = "vacuum"\nmodes = 2\n'


@pytest.fixture
def w4(root):
    return root / "data/w4.toml"


def op(text):
    return f"{VACUUM}[[apply]]\n{text}\n"


def terms(kind, text):
    return f'[state]\nkind = "{kind}"\nterms = [{text}]\n'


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
