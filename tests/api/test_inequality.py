"""Symbolic minors, against SymPy and an operator algebra that shares no code with ours."""

import json
import random
import re
import shutil
import subprocess
from functools import cache

import pytest
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from flintcv import monomials
from flintcv.api.inequality import inequality
from flintcv.errors import InputError
from flintcv.typeset import notation


def word(text):
    """'ad1^2 a2' as [(1, True), (1, True), (2, False)]: the mode, and whether it creates."""
    found = re.findall(r"a(d?)(\d+)(?:\^(\d+))?", text)
    return tuple((int(j), bool(d)) for d, j, power in found for _ in range(int(power or 1)))


def dagger(letters):
    return tuple((j, not creates) for j, creates in reversed(letters))


@cache
def mean(letters):
    """The mean of any product, in normally ordered moments, by a ad = ad a + 1 alone."""
    letters = tuple(sorted(letters, key=lambda letter: letter[0]))
    for i in range(len(letters) - 1):
        (j, first), (k, second) = letters[i : i + 2]
        if j == k and second and not first:
            head, tail = letters[:i], letters[i + 2 :]
            return mean((*head, (j, True), (j, False), *tail)) + mean(head + tail)
    name = "_".join(f"{'c' if creates else 'a'}{j}" for j, creates in letters)
    return sp.Symbol(name) if letters else sp.Integer(1)


def m(text):
    return mean(word(text))


def conjugate(expression):
    def flipped(symbol):
        letters = [(int(x[1:]), x[0] == "c") for x in symbol.name.split("_")]
        return mean(dagger(letters))

    return expression.xreplace({s: flipped(s) for s in expression.free_symbols})


def reference_entry(row, column, transpose):
    """Transposition reverses a mode's operators and exchanges a with ad: it takes the adjoint."""
    letters = dagger(word(row)) + word(column)
    kept = tuple(x for x in letters if x[0] not in transpose)
    return mean(kept + dagger([x for x in letters if x[0] in transpose]))


def determinant(rows):
    matrix = DomainMatrix.from_Matrix(sp.Matrix(rows))
    return matrix.domain.to_sympy(matrix.det())


def from_terms(found):
    terms = found.to_json()["terms"]
    return sp.Add(*(t["coefficient"] * sp.Mul(*map(m, t["moments"])) for t in terms))


def from_text(text):
    """Read the folded polynomial as a physicist would."""
    text = re.sub(r"<([^>]*)>", lambda found: str(m(found[1])), text)
    text = re.sub(r"\|(\w+)\|\^(\d+)", lambda f: f"abs2({f[1]})^{int(f[2]) // 2}", text)
    text = re.sub(r"(?<=[\w)]) (?=\w)", "*", text)
    names = {"abs2": lambda z: z * conjugate(z), "Re": lambda z: (z + conjugate(z)) / 2}
    return sp.expand(sp.sympify(text, locals=names))


def latex_as_text(latex):
    body = latex.split(r"\det M ={}&")[1].split(r"\geq")[0]
    body = re.sub(r"\\(end|begin)\{align\*\}", " ", body)
    body = re.sub(r"\\displaybreak\[0\]\\\\|&|\\times|\\bigl|\\bigr|\\operatorname", " ", body)
    body = re.sub(r"a_\{(\d+)\}\^\{\\dagger\}", r"ad\1", body)
    body = re.sub(r"a_\{(\d+)\}\^\{\\dagger (\d+)\}", r"ad\1^\2", body)
    body = re.sub(r"\\[lr]vert", "|", body).replace(r"\langle", "<").replace(r"\rangle", ">")
    return re.sub(r"Re \(", "Re(", " ".join(re.sub(r"[{}_]", "", body).split())).replace(" )", ")")


def test_rows_1_to_5_are_simons_criterion():
    # Quadratures with vacuum variance 1: x = a + ad, p = -i (a - ad).
    quadratures = [
        {(j, False): u, (j, True): sp.conjugate(u)} for j in (1, 2) for u in (sp.Integer(1), -sp.I)
    ]

    def covariance(x, y):
        return sp.expand(
            sum(
                u * v * ((mean((s, t)) + mean((t, s))) / 2 - mean((s,)) * mean((t,)))
                for s, u in x.items()
                for t, v in y.items()
            )
        )

    v = sp.Matrix([[covariance(x, y) for y in quadratures] for x in quadratures])
    ring = sp.QQ_I[tuple(v.free_symbols)]
    a, b, c, j = (
        DomainMatrix.from_Matrix(block).convert_to(ring)
        for block in (v[:2, :2], v[2:, 2:], v[:2, 2:], sp.Matrix([[0, 1], [-1, 0]]))
    )
    trace = sum((a * j * c * j * b * j * c.transpose() * j).diagonal(), ring.zero)
    common = a.det() * b.det() - trace - a.det() - b.det()
    # Transposition turns det C around. Entanglement needs det C < 0, where 1 + det C = 1 - |det C|.
    for transpose, det_c in ((2, -c.det()), (1, -c.det()), ("none", c.det())):
        ours = ring.from_sympy(from_terms(inequality(2, transpose, "1-5")))
        assert 16 * ours == common + (1 - det_c) ** 2


@pytest.mark.parametrize(("p", "q"), [(1, 1), (2, 1), (2, 3)])
def test_both_hillery_zubairy_inequalities(p, q):
    first = inequality(2, 2, ["1", f"a1^{p} a2^{q}"])
    z = m(f"a1^{p} ad2^{q}")
    assert from_terms(first) == m(f"ad1^{p} a1^{p} ad2^{q} a2^{q}") - z * conjugate(z)
    second = inequality(2, 2, [f"a1^{p}", f"a2^{q}"])
    z = m(f"a1^{p} a2^{q}")
    assert from_terms(second) == m(f"ad1^{p} a1^{p}") * m(f"ad2^{q} a2^{q}") - z * conjugate(z)


@pytest.mark.parametrize(
    ("transpose", "rows", "ijkl", "cross"),
    [
        ("1", "13,35", "1234", "a1 ad2 a3 a4"),
        ("2", "13,35", "1234", "ad1 a2 a3 a4"),
        ("3", "13,35", "1234", "ad1 ad2 ad3 a4"),
        ("1-3", "13,35", "1234", "a1 a2 ad3 a4"),
        ("1,2", "13,35", "1234", "a1 a2 a3 a4"),
        ("1,3", "20,33", "1324", "a1 a2 a3 a4"),
        ("2,3", "22,31", "2314", "a1 a2 a3 a4"),
    ],
)
def test_the_four_mode_minors_of_shchukin_and_vogel(transpose, rows, ijkl, cross):
    i, j, k, l = (f"ad{mode} a{mode} " for mode in ijkl)
    expected = m(i + j) * m(k + l) - m(cross) * conjugate(m(cross))
    assert from_terms(inequality(4, transpose, rows)) == expected


@pytest.mark.parametrize("seed", range(25))
def test_random_minors_in_every_form(seed):
    chance = random.Random(seed)
    modes = chance.randint(1, 3)
    transpose = [j for j in range(1, modes + 1) if chance.random() < 0.5]
    letters = [f"ad{j}" for j in range(1, modes + 1)] + [f"a{j}" for j in range(1, modes + 1)]
    drawn = (chance.choices(letters, k=chance.randint(0, 3)) for _ in range(chance.randint(1, 4)))
    rows = sorted({" ".join(sorted(row, key=letters.index)) or "1" for row in drawn})
    expected = determinant([[reference_entry(r, c, transpose) for c in rows] for r in rows])

    found = inequality(modes, transpose, rows)
    assert from_terms(found) == expected
    assert from_text(found.to_json()["polynomial"]) == expected
    assert from_text(" ".join(found.text.split("D = ")[1].split(">= 0")[0].split())) == expected
    assert from_text(latex_as_text(found.latex)) == expected
    assert determinant([list(map(from_text, row)) for row in found.to_json()["matrix"]]) == expected
    orbits = {frozenset({s, conjugate(s)}) for s in expected.free_symbols}
    assert len(found.moments) == len(orbits)
    assert {frozenset({m(name), conjugate(m(name))}) for name in found.moments} == orbits


def test_json_and_text_of_a_small_minor():
    found = inequality(2, [2], "4,2")
    report = json.loads(json.dumps(found.to_json()))
    assert report.pop("latex") == found.latex
    assert report == {
        "modes": 2,
        "rows": [2, 4],
        "transpose": [2],
        "matrix": [["<ad1 a1>", "<ad1 ad2>"], ["<a1 a2>", "<ad2 a2>"]],
        "polynomial": "<ad1 a1> <ad2 a2> - |<a1 a2>|^2",
        "terms": [
            {"coefficient": 1, "moments": ["ad1 a1", "ad2 a2"]},
            {"coefficient": -1, "moments": ["a1 a2", "ad1 ad2"]},
        ],
        "moments": ["ad1 a1", "a1 a2", "ad2 a2"],
    }
    assert "entangled across the cut 1 | 2" in str(found)
    assert r"\lvert\langle a_{1} a_{2} \rangle\rvert^{2} \geq 0" in found._repr_latex_()


@pytest.mark.parametrize(("transpose", "rows"), [("none", "1-5"), ("1-3", "1-5"), (3, "2,4")])
def test_a_minor_on_one_side_claims_no_entanglement(transpose, rows):
    found = inequality(3, transpose, rows)
    for text in (found.text, found.latex):
        assert "proves no entanglement" in text
        assert "NPT" not in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((0, 1, 1), "--modes is 0"),
        ((2.0, 1, 1), "--modes is 2.0"),
        ((10**9, 1, 1), "--modes is"),
        ((2, 3, 1), "no mode 3"),
        ((2, 1, "a3"), "names mode 3"),
        ((4, 1, "1-9"), "at most 8 rows"),
        ((2, 1, "8-15"), "550,640 products"),
        ((24, 1, [" ".join(f"ad{j}" for j in range(1, 25))]), "16,777,216 terms"),
    ],
)
def test_bad_and_oversized_calls_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        inequality(*call)


def test_notation():
    row = monomials.parse("ad12^2")
    entry = monomials.entry(row, row, ())
    assert notation.entry_text(entry) == "<ad12^2 a12^2> + 4 <ad12 a12> + 2"
    assert notation.entry_latex(entry) == (
        r"\langle a_{12}^{\dagger 2} a_{12}^{2} \rangle"
        r" + 4 \langle a_{12}^{\dagger} a_{12} \rangle + 2"
    )
    assert notation.cut_text([2, 5], [1, 2, 5, 7, 8, 9]) == "1,7-9 | 2,5"
    assert notation.cut_latex([1], range(1, 5)) == r"1 \mid 2\text{--}4"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_and_stays_within_the_margins(tmp_path):
    calls = [
        (2, 2, "1-5"),
        (1, "none", 1),
        (3, 1, "1-6"),
        (4, "1-3", "13,20,22,31,45"),
        (2, 1, "ad1^3 ad2^2, ad1^2 a2^10"),
        (120, "101-110", "a101 a102 a111, a103 a112 a113, ad104 a114 a115, a105 a116 ad117"),
    ]
    body = "\n\n".join(inequality(*call).latex for call in calls)
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{body}\n"
        "\\end{document}\n"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout
