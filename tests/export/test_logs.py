"""A reader with a pencil: each test takes its numbers from the printed log alone."""

import hashlib
import itertools
import math
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from example_certificates import KINDS, LAB, ROOT, chain, example, exported, handmade, lab_matrix
from hypothesis import given
from hypothesis import strategies as st
from proving import claim_of
from sympy.utilities.iterables import multiset_partitions

import flintcv
from flintcv.export.logs.log import log_document
from flintcv.typeset import as_text, formulas

NUMBER = r"-?[\d.]+(?:e-?\d+)?(?:/\d+)?"
QUADRATURES = ["x1", "p1", "x2", "p2", "x3", "p3"]


def log(kind):
    return exported(kind).log("text")


def flat(text):
    return " ".join(text.split())


def steps(text):
    return re.split(
        r"^Step [\d,]+: (?:the cut )?", text.partition("\nConclusion\n")[0], flags=re.MULTILINE
    )[1:]


def printed_moments(text):
    table = text.partition("\nPremises\n")[2].partition("\nStep ")[0]
    found = re.findall(rf"<([^>]+)> +(?:\[({NUMBER}), ({NUMBER})\]|({NUMBER}))", table)
    return {m: (Fraction(low or one), Fraction(high or one)) for m, low, high, one in found}


def adjoint(name):
    factors = re.findall(r"(ad|a)(\d+)(\^\d+)?", name)
    swapped = sorted((int(j), kind == "ad", power) for kind, j, power in factors)
    return " ".join(f"{'a' if was_ad else 'ad'}{j}{power}" for j, was_ad, power in swapped)


def modes_of(text):
    spans = [[int(end) for end in item.split("-")] for item in text.strip().split(",")]
    return frozenset(j for span in spans for j in range(span[0], span[-1] + 1))


def linear(text, name):
    """The coefficients of the sum that is printed as `name` = …, by what they multiply."""
    body = flat(re.search(rf"^    {name} [=≈] (.*?)\n\n", text, re.MULTILINE | re.DOTALL)[1])
    terms = {}
    for term in re.split(r" (?=[-+] )", body):
        sign, size, factor = re.fullmatch(r"([-+]?) ?([\d.]+(?:e-?\d+)?)? ?(.*)", term).groups()
        terms[factor] = float(sign + (size or "1"))
    return terms


@pytest.mark.parametrize("kind", ["w4", "cat", "one-photon", "pair"])
def test_the_printed_moments_give_the_printed_determinants(kind):
    moments = printed_moments(log(kind))
    alike = sum(map(int, re.findall(r"same bound across (\d+) more", flat(log(kind)))))
    assert len(steps(log(kind))) + alike == len(example(kind)["steps"])
    for text in steps(log(kind)):
        cells = [re.split(r"   +", row.strip()) for row in re.findall(r"\[ (.*) \]", text)]
        low, high, exact = re.search(
            rf"det M (?:in \[({NUMBER}), ({NUMBER})\]|= ({NUMBER})) < 0", text
        ).groups()
        values = []
        for end in 0, 1:

            def value(found, end=end):
                return f"*({moments.get(found[1], moments.get(adjoint(found[1])))[end]})"

            entries = [[re.sub("<(.*?)>", value, cell) for cell in row] for row in cells]
            entries = [[re.sub(r"(^|\+ )\*", r"\1", cell) for cell in row] for row in entries]
            values.append(float(sympy.Matrix(entries).det()))
        assert max(values) < 0
        for stated in low or exact, high or exact:
            assert values[0] == pytest.approx(float(Fraction(stated)), rel=1e-3)


def test_printed_bounds_contain_the_closed_forms():
    moments = printed_moments(log("pair"))
    for name, true in ("ad1 a1", math.sinh(0.5) ** 2), ("a1 a2", math.sinh(1) / 2):
        assert moments[name][0] < true < moments[name][1] < true + 2e-6
    low, high = re.search(r"det M in \[(\S+), (\S+)\]", log("pair")).groups()
    assert float(low) < -(math.sinh(0.5) ** 2) < float(high)
    assert "det M in [-0.111112, -0.111111] < 0" in log("one-photon")


def test_a_narrow_margin_gets_more_digits():
    state = flintcv.noise(chain(2), photons="0.31606027")
    text = flintcv.proof_log(flintcv.certify(state, order=1))  # (1 − 1/e)/2 = 0.3160602794…
    moments = printed_moments(text)
    assert moments["ad1 a1"][1] * moments["ad2 a2"][1] < moments["a1 a2"][0] ** 2


@given(st.fractions(), st.fractions(min_value=0), st.integers(-60, 60), st.integers(3, 12))
def test_bounds_are_rounded_outward_and_ranges_inward(start, width, power, digits):
    low, high = (end * Fraction(10) ** power for end in (start, start + width))
    ends = formulas.bounds(low, high, digits).text.strip("[]").split(", ")
    assert Fraction(ends[0]) <= low and high <= Fraction(ends[-1])
    assert Fraction(ends[-1]) - high <= abs(high) / 10 ** (digits - 1)
    ends = formulas.proved_interval(str(low), str(high)).text.strip("[]").split(", ")
    assert low <= Fraction(ends[0]) and Fraction(ends[1]) <= high


def test_the_printed_witnesses_are_violated_by_the_file():
    found = steps(log("lab"))
    assert len(found) == 3
    for text in found:
        u, v = (np.array([linear(text, n).get(q, 0) for q in QUADRATURES]) for n in "uv")
        w = 2 * (u[::2] * v[1::2] - u[1::2] * v[::2])
        printed = [float(x) for x in re.findall(r"w_\d = (-?[\d.]*\d)", text)]
        assert printed == pytest.approx(w)
        side = modes_of(text.partition("|")[0])
        least = sum(-x if j in side else x for j, x in enumerate(w, 1))
        assert 0 <= least - float(re.search(r"w_j >?= ([\d.]*\d)", text)[1]) + 1e-12 < 1e-4
        centre = u @ lab_matrix() @ u + v @ lab_matrix() @ v
        exposure = 2 * abs(np.outer(u, u) + np.outer(v, v)).sum()  # to an error in the file
        assert centre + 0.02 * exposure <= float(re.search(r"Var v <= ([\d.]*\d)", text)[1]) < least
        survived = float(re.search(r"error below (\S+)", flat(text))[1])
        assert survived <= (least - centre) / exposure < 1.02 * survived


def test_a_witness_on_monomials_is_printed_with_its_expansion():
    text = steps(as_text.render(log_document(claim_of(dict(handmade())["witness"]), [], "c.json")))[
        0
    ]
    assert linear(text, "f") == {"a1": 1, "ad2": -1}
    assert linear(text, "Q") == {"<ad1 a1>": 1, "Re<a1 a2>": -2, "<ad2 a2>": 1}
    assert "Q <= -0.7 < 0" in text


def test_the_printed_genuine_witness_parts_the_file_from_product_states():
    text = log("lab genuine")

    def witness(matrix):
        total = 0
        for name, weight in linear(text, "W").items():
            places = tuple(map(QUADRATURES.index, re.findall(r"[xp]\d", name)))
            total += weight * (matrix[places] if name else 1)
        return total

    assert witness(lab_matrix()) <= float(re.search(r"W <= (\S+) < 0", text)[1]) < 0
    for (i, j), r, s in itertools.product([(0, 2), (0, 4), (2, 4)], *[np.linspace(-2, 2, 9)] * 2):
        matrix = np.diag(np.exp([s, -s] * 3))
        for q, sign in (0, 1), (1, -1):
            pair = [[np.cosh(r), sign * np.sinh(r)], [sign * np.sinh(r), np.cosh(r)]]
            matrix[np.ix_([i + q, j + q], [i + q, j + q])] = pair
        assert witness(matrix) >= 0
    assert "stronger claim than full inseparability" in flat(text)
    assert "W = tr(P_I M) + tr(Q_I M^I)" in text


def test_each_cut_lists_the_decompositions_that_refine_it():
    for text in steps(log("w4")):
        side = modes_of(text.partition("|")[0])
        listed = re.search(r"decompositions (.*?)\.", flat(text))[1].split("; ")
        assert {frozenset(map(modes_of, item.split("|"))) for item in listed} == {
            frozenset(map(frozenset, blocks))
            for blocks in multiset_partitions([1, 2, 3, 4])
            if all(set(block) <= side or side.isdisjoint(block) for block in blocks)
        }
    assert "all 14 decompositions" in flat(log("w4"))
    assert "all 115,974 decompositions" in flat(log("ten"))
    assert "finest decomposition that is not excluded: 1,2 | 3,4." in flat(log("two pairs"))
    assert "not excluded: 1-3 | 4-6 | 7." in flat(log("seven"))


def test_parties_of_several_modes_get_letters():
    text = flat(log("parties"))
    assert "The parties hold the modes A = 1,2; B = 3; C = 4,5." in text
    assert "the cut A | B,C" in text and "Transpose modes 1,2" in text and "A,B | C 1-3" in text
    assert "decompositions A | B,C; A | B | C." in text and "mode 6 traced out" in text


def test_merges_and_cuts_together_leave_the_right_decompositions():
    text = as_text.render(log_document(claim_of(dict(handmade())["free sign"]), [], "c.json"))
    assert "is not excluded: 1,2 | 3." in flat(text)
    # c†Vc = 6 and w = (−8, 8, 2), so with the sign +1 on mode 2 the least is 8 + 8 − 2.
    assert "|w_C| = 14." in text and "Var u + Var v <= 6," in flat(text)


def test_an_array_is_not_named_as_a_file():
    assert "--data array" not in log("shots") and "data=array" in log("shots")


def test_the_table_of_merges_builds_one_block():
    blocks = {frozenset([j]) for j in range(1, 17)}
    rows = re.findall(rf"^  \d+ +([-,\d]+) +([-,\d]+) +\d+ +({NUMBER})$", log("cluster"), re.M)
    for (first, second, upper), step in zip(rows, example("cluster")["steps"], strict=True):
        sides = {modes_of(first), modes_of(second)}
        assert sides <= blocks and Fraction(step["upper"]) <= Fraction(upper) < 0
        blocks = blocks - sides | {frozenset().union(*sides)}
    assert len(blocks) == 1


def test_data_are_named_and_the_checks_are_told_apart():
    unchecked = flat(log("lab"))
    assert hashlib.sha256(LAB.read_bytes()).hexdigest() in unchecked
    assert "vacuum = 0.5" in unchecked and "stderr = 0.004" in unchecked
    assert "were not compared with the data" in unchecked and "recomputed" not in unchecked
    assert "flintcv verify certificate.json --data lab-covariance.csv" in unchecked
    assert "recomputed from the data" in flintcv.proof_log(example("lab"), data=LAB)
    assert "as written" not in unchecked


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
def test_qualifiers_reach_every_format(format):
    rounded, shots = (flat(exported(kind).log(format)) for kind in ("rounded", "shots"))
    assert rounded.count("the numbers as written, not about the experiment") == 3
    assert "no entry is off by more than 0.09" in rounded
    assert "Statistical evidence" in shots and "Proof of" not in shots
    means = example("shots")["premises"]["means"]
    assert f"{means['shots']:,} other shots" in shots and "split-sample" in shots
    assert re.search(r"99\.9\\?% confidence", shots) and "By statistical bound 1" in shots


def test_a_range_gives_its_interval_its_pieces_and_an_example():
    certificate, text = example("d1-range"), flat(log("d1-range"))
    ((low, high),) = certificate["claim"]["range"]["intervals"]
    assert f"[{low}, {high}] {len(certificate['steps']):,}" in text and "alpha is varied" in text
    number, start, end = re.search(r"number (\d+), which is \[(\S+), (\S+)\]", text).groups()
    assert certificate["steps"][int(number) - 1]["interval"] == [start, end]
    assert "the rows a1 a2, a3 a4 (numbers 13, 35)" in text


@pytest.mark.parametrize("kind", KINDS)
def test_every_log_is_short_and_complete(kind):
    text, outcome = log(kind), exported(kind).outcome
    assert len(text.splitlines()) < 300 and max(map(len, text.splitlines())) <= 100
    for sentence in outcome.claim, *outcome.assumptions, *outcome.checks:
        assert sentence in flat(text)
    assert re.search(r"For [\w ]+: .*Phys\. Rev\.", flat(text)) and flintcv.__version__ in text
    assert not re.search(r"(?<!in)separab", text, re.IGNORECASE)


def test_a_summary_counts_what_it_leaves_out():
    for kind, count in ("ten", 511), ("long chain", 1199):
        table = log(kind).partition("  step  ")[2].partition("\n\n")[0]
        hidden = [int(n.replace(",", "")) for n in re.findall(r"\(([\d,]+) more\)", table)]
        assert len(re.findall(r"^  [\d,]+ ", table, re.MULTILINE)) + sum(hidden) == count
    assert "matrix is too long to print" in flat(log("order2"))


def test_equal_steps_are_stated_once_and_each_row_of_their_table_is_a_negative_minor():
    text, state = log("w4"), flintcv.load(ROOT / "data" / "w4.toml")
    rows = re.findall(r"^  \d +[\d,-]+ \| [\d,-]+ +([\d,-]+) +(1, a.*)$", text, re.MULTILINE)
    assert len(steps(text)) == 1 and len(rows) == 6
    low, high = map(Fraction, re.search(r"det M in \[(\S+), (\S+)\]", text).groups())
    for transpose, names in rows:
        found = flintcv.minor(state, transpose, names)
        assert low <= found.lower and found.upper <= high
    assert "same bound" not in log("lab")  # its three cuts differ


@pytest.mark.parametrize(
    ("name", "authors"),
    [
        ("w4", {"Peres", "Shchukin"}),
        ("cluster", {"Peres", "van Loock"}),
        ("noise3", {"Peres"}),
        ("w4-genuine", {"Jungnitsch", "Shchukin"}),
        ("bound-entangled", {"Hyllus"}),
        ("optomechanics", {"Vidal"}),
        ("formation", {"Giedke"}),
        ("steering", {"Reid"}),
    ],
)
def test_the_method_credits_the_criteria_that_are_used_and_no_other(name, authors):
    is_measure = name in ("formation", "steering")
    given = flintcv.quantify(chain(2), name) if is_measure else ROOT / "proofs" / f"{name}.json"
    sources = re.search(r"The sources are: .*?\)\. ", flat(flintcv.proof_log(given)))[0]
    everyone = "Peres|Shchukin|van Loock|Jungnitsch|Hyllus|Vidal|Giedke|Reid"
    assert set(re.findall(everyone, sources)) == authors


def test_a_setting_shows_its_value_and_not_its_own_name():
    assert "Settings: modes = 4, alpha = 0.3, noise = 0.01." in log("w4")
    assert "alpha varied" in log("d1-range") and "loss with eta = 0.85" in log("ghz")
    for kind in KINDS:
        assert not re.search(r"\b([a-z]\w*) = \1\b", log(kind).partition("\nMethod\n")[0]), kind


def test_a_state_from_python_takes_a_name_and_keeps_it_through_ops():
    state = flintcv.two_mode_squeeze(flintcv.vacuum(2, name="EPR source"), [[1, 2]], r=0.5)
    result = flintcv.certify(state)
    text = flintcv.proof_log(result)
    assert text.startswith('Proof of full inseparability: "EPR source"\n')
    assert 'exactly the model "EPR source"' in text and flintcv.verify(result, state)
    run = flintcv.covariance(lab_matrix(), 1, "xpxp", error=0.02, name="run_7")
    result = flintcv.certify(run)
    assert flintcv.verify(result, lab_matrix()).premises == "recomputed"
    assert flintcv.proof_log(result).startswith("Proof of full inseparability: run_7")
    for bad in "", " ", 7, "x" * 201:
        with pytest.raises(flintcv.InputError, match="is no name"):
            flintcv.vacuum(2, name=bad)


def test_a_variable_that_is_named_like_its_option_is_not_called_varied(tmp_path):
    np.savez(path := tmp_path / "ket.npz", real=[0.6, 0, 0, 0], imaginary=[0, 0, 0, 0.8])
    state = flintcv.load(path, variable="real", imaginary="imaginary", dims=[2, 2])
    said = " ".join(flintcv.verify(flintcv.certify(state), path).input)
    assert "imaginary = imaginary" in said and "varied" not in said
