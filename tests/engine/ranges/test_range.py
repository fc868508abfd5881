"""Proved ranges against closed forms, reference values and minors at single points."""

import json
import math
import random
from fractions import Fraction as F

import numpy as np
import pytest
from running import refused, run

import flintcv
from flintcv.engine.ranges import covering
from flintcv.engine.ranges.cover import Cover

TOLERANCE = F(1, 10**4)
HILLERY = {"transpose": 2, "rows": "a1,a2"}


def assert_near(result, *true, tolerance=TOLERANCE):
    """Each proved interval lies inside the true one, and misses no more than the tolerance."""
    assert len(result.proved) == len(true), result
    for (low, high), (start, end) in zip(result.proved, true, strict=True):
        start, end = F(str(start)), F(str(end))
        assert start <= low <= start + tolerance and end - tolerance <= high <= end, result
    assert not result.advice
    assert flintcv.verify(result).premises == "recomputed"


def test_d1(d1):
    assert_near(d1, (0.0620087051, 0.9871921288))
    ((low, high),) = d1.proved
    assert low <= F("0.0622") and F("0.9870") <= high
    assert all((end * 10**5).denominator == 1 for end in (low, high))
    assert d1.pieces < 400


def test_d2(w4):
    result = flintcv.certify_range(w4, "alpha", 0, 1.5, transpose="1,2", rows="13,35")
    assert_near(result, (0.0390907959, 1.1917662572))
    assert result.proved[0][0] <= F("0.0392") and F("1.1916") <= result.proved[0][1]


def test_d1_without_noise_is_proved_although_it_nearly_cancels(w4):
    pure = w4.with_parameters({"noise": 0})
    result = flintcv.certify_range(pure, "alpha", 0, 1.5, transpose=1, rows="13,35")
    assert result.proved == [(TOLERANCE, F(3, 2))]


def test_each_piece_bounds_the_minor_at_its_points(w4, d1):
    chance = random.Random(1)
    for piece in chance.sample(d1.certificate["steps"], 60):
        (low, high), (step,) = map(F, piece["interval"]), piece["steps"]
        for alpha in low, high, low + (high - low) * F(chance.randrange(1000), 1000):
            minor = flintcv.minor(w4.with_parameters({"alpha": alpha}), 1, "13,35")
            assert F(step["lower"]) <= minor.lower <= minor.upper <= F(step["upper"]) < 0


def test_at_noise_005_d1_proves_nothing_and_the_file_is_still_written(root, tmp_path):
    path, minor = tmp_path / "none.json", ("--transpose", 1, "--rows", "13,35")
    given = root / "data/w4.toml", "--set", "noise=0.05", "--vary", "alpha=0:3"
    result = run("range", *given, *minor, "-o", path, "--json")
    assert (result.status, result.json["parameter"], result.json["proved"]) == (1, "alpha", [])
    assert flintcv.verify(path).reason == "the certificate claims nothing"


def test_at_noise_005_full_inseparability_is_proved(root, w4, tmp_path):
    given = root / "data/w4.toml", "--set", "noise=0.05", "--vary", "alpha=0:1.5"
    result = run("range", *given, "-o", tmp_path / "all.json", "--json")
    ((low, high),) = (map(F, span) for span in result.json["proved"])
    assert result.status == 0 and low < F("0.6") < high
    assert (tmp_path / "all.json").stat().st_size < 1_000_000
    assert flintcv.verify(tmp_path / "all.json").verdict == "fully-inseparable"
    for alpha, inside in (
        (low - TOLERANCE, False),
        (low, True),
        (high, True),
        (high + TOLERANCE, False),
    ):
        verdict = flintcv.certify(
            w4.with_parameters({"alpha": alpha, "noise": 0.05}), order=2
        ).verdict
        assert (verdict == "fully-inseparable") == inside


@pytest.mark.parametrize("claim", [{}, HILLERY])
@pytest.mark.parametrize("tolerance", [F(1, 100), F(1, 10**9)])
def test_noise_from_zero_up_to_the_closed_form(pair, claim, tolerance):
    result = flintcv.certify_range(pair(photons="x"), "x", 0, 1, tolerance=tolerance, **claim)
    assert_near(result, (0, (1 - math.exp(-1)) / 2), tolerance=tolerance)
    assert result.proved[0][0] == 0


@pytest.mark.parametrize(
    "eta", ["x", "1-x", "x^2", "sqrt(x)", "cos(x)^2", "10^(-0.2*x)", "1/(1+x)"]
)
def test_an_efficiency_is_proved_right_up_to_one(pair, eta):
    rising = eta in ("x", "x^2", "sqrt(x)")
    span = (F(1, 2), 1) if rising else (0, F(1, 2))
    assert flintcv.certify_range(pair(eta=eta), "x", *span).proved == [span]


@pytest.mark.parametrize("claim", [{}, HILLERY])
def test_several_intervals(pair, claim):
    """Entangled where the noise is below (1 − e^(−2r))/2."""
    state = pair(photons="(1+sin(x))/2")
    result = flintcv.certify_range(state, "x", -3, 7, **claim)
    start = math.asin(math.exp(-1))
    assert_near(result, (start - math.pi, -start), (math.pi + start, 2 * math.pi - start))


@pytest.mark.parametrize("claim", [{}, HILLERY])
def test_a_narrow_island_is_found(pair, claim):
    result = flintcv.certify_range(pair(photons="100*abs(x-0.7317)"), "x", 0, 3, **claim)
    half = (1 - math.exp(-1)) / 200
    assert_near(result, (0.7317 - half, 0.7317 + half))


@pytest.mark.parametrize("claim", [{}, HILLERY, {"transpose": 2, "rows": "1-5"}])
def test_a_single_point_of_failure_is_never_covered(pair, claim):
    result = flintcv.certify_range(pair(r="x-1/3"), "x", 0, 1, **claim)
    (start, left), (right, end) = result.proved
    assert (start, end) == (0, 1)
    assert F(1, 3) - TOLERANCE <= left < F(1, 3) < right <= F(1, 3) + TOLERANCE


def test_a_point_with_no_state_is_left_out(root):
    result = flintcv.certify_range(root / "data/cat.toml", "alpha", -0.5, 0.5, tolerance=0.005)
    assert_near(result, (-0.5, 0), (0, 0.5), tolerance=F("0.005"))
    assert result.proved[0][1] < 0 < result.proved[1][0]


def test_what_is_zero_everywhere_proves_nothing(w4, pair):
    pure = w4.with_parameters({"noise": 0})
    assert not flintcv.certify_range(pure, "alpha", 0, 1.5, transpose="1,3", rows="13,35").proved
    assert not flintcv.certify_range(pair(r="x", eta="0"), "x", 0, 1).proved


def test_rows_are_reordered_when_a_pivot_is_zero(model):
    """In one photon shared by two modes, the row a1 a2 has nothing on its diagonal."""
    path = model("""
        parameters = { p = 0.5 }
        [state]
        kind = "fock"
        terms = [
            { amplitude = "sqrt(p)", photons = [1, 0] },
            { amplitude = "sqrt(1-p)", photons = [0, 1] },
        ]
    """)
    result = flintcv.certify_range(path, "p", 0, 1, transpose=2, rows="1,a1 a2,ad1^2,ad2^2")
    assert_near(result, (0, 1))
    assert "a1 a2" in result.to_json()["minor"]["rows"][2:]


def test_the_weight_of_a_mixture(model):
    """Photon against vacuum: the minor on 1, a1 a2 is −p²/4."""
    model('state = {kind = "fock", terms = [{photons = [1, 0]}, {photons = [0, 1]}]}', "one.toml")
    model('state = {kind = "vacuum", modes = 2}', "none.toml")
    path = model("""
        parameters = { p = 0.5 }
        [state]
        kind = "mixture"
        parts = [{weight = "p", file = "one.toml"}, {weight = "1-p", file = "none.toml"}]
    """)
    result = flintcv.certify_range(path, "p", 0, 1)
    assert_near(result, (0, 1))
    assert result.proved[0][1] == 1


@pytest.mark.parametrize("claim", [{}, HILLERY])
def test_a_measured_covariance_holds_throughout_its_error_bars(model, tmp_path, claim):
    """With variance 1.5 ± 0.01 and correlation 1 ± 0.01, noise n adds 2n to the variance."""
    rows = [[1.5, 1, 0, 0], [1, 1.5, 0, 0], [0, 0, 1.5, -1], [0, 0, -1, 1.5]]
    np.savetxt(tmp_path / "v.csv", rows, delimiter=",", fmt="%.2f")
    path = model("""
        parameters = { n = 0 }
        state = { kind = "covariance", file = "v.csv", vacuum = 1, ordering = "xxpp", error = 0.01 }
        apply = [{ op = "noise", photons = "n" }]
    """)
    result = flintcv.certify_range(path, "n", 0, 0.5, tolerance=0.001, **claim)
    ((low, high),) = result.proved
    assert low == 0 and 0.235 < high <= F("0.24")
    assert flintcv.verify(result, tmp_path / "v.csv").premises == "recomputed"


def test_a_transfer_matrix_may_vary_if_it_loses_light(model):
    text = """
        parameters = { t = 0.5 }
        state = { kind = "fock", terms = [{ photons = [1, 0] }] }
        [[apply]]
        op = "transfer"
        matrix = [["K*cos(t)", "-K*sin(t)"], ["K*sin(t)", "K*cos(t)"]]
    """
    assert_near(flintcv.certify_range(model(text.replace("K", "0.9")), "t", 0.5, 1), (0.5, 1))
    assert "beam_splitter" in refused("range", model(text.replace("K", "1")), "--vary", "t=0.5:1")


def test_parties_and_traced_modes(root):
    result = flintcv.certify_range(root / "data/ghz.toml", "eta", 0.2, 1, parties="1/3")
    assert_near(result, (0.2, 1))
    assert "mode 2 traced out" in " ".join(result.assumptions)


def test_a_minor_of_a_state_with_many_modes(model):
    path = model("""
        parameters = { r = 1 }
        state = { kind = "vacuum", modes = 40 }
        apply = [{ op = "two_mode_squeeze", pairs = [[1, 2]], r = "r" }]
    """)
    assert_near(flintcv.certify_range(path, "r", 0.5, 1, **HILLERY), (0.5, 1))
    assert not flintcv.certify_range(path, "r", 0, 1, tolerance=0.01).proved  # 38 are the vacuum
    path.write_text(path.read_text().replace("40", "101"))
    assert "up to 100 modes" in refused("range", path, "--vary", "r=0:1")


def test_a_minor_that_all_but_cancels_is_reported_and_not_chased(root):
    result = flintcv.certify_range(
        root / "data/cat.toml", "alpha", 2.1, 2.11, transpose=2, rows="1,4,9"
    )
    assert not result.proved and "[2.1, 2.11]" in result.advice[0]


def test_a_minor_near_the_end_of_the_precision_is_not_chased(root):
    result = flintcv.certify_range(root / "data/squeezed-pair.toml", "r", 30, 100, **HILLERY)
    assert not result.proved and result.advice[0].startswith("The claim is undecided in [30, ")


def test_a_witness_that_all_but_cancels_is_reported_and_not_chased(root):
    result = flintcv.certify_range(root / "data/squeezed-pair.toml", "r", 11, 12)
    assert not result.proved and "[11, 12]" in result.advice[0]


def test_detail_near_zero_is_found_in_a_generous_range(pair):
    result = flintcv.certify_range(pair(r="x*exp(-x^2)", photons="0.1"), "x", 0, 10_000)
    ((low, high),) = result.proved
    for end, outward in (low, -TOLERANCE), (high, TOLERANCE):
        inside, outside = (x * math.exp(-x * x) for x in (end, end + outward))
        assert outside < -math.log(0.8) / 2 < inside


@pytest.mark.parametrize(("name", "limit"), [("MAX_TRIES", {"minor": 120}), ("MAX_NUMBERS", 900)])
def test_the_limit_of_work_keeps_what_is_proved(w4, monkeypatch, name, limit):
    monkeypatch.setattr(covering, name, limit)
    result = flintcv.certify_range(w4, "alpha", 0, 1.5, transpose=1, rows="13,35")
    assert "limit of work" in result.advice[0] and result.pieces < 120 and flintcv.verify(result)


def test_ctrl_c_keeps_what_is_proved(root, tmp_path, monkeypatch):
    examine, calls = Cover.examine, iter(range(10**6))

    def interrupted(cover, interval):
        if next(calls) == 100:
            raise KeyboardInterrupt
        return examine(cover, interval)

    monkeypatch.setattr(Cover, "examine", interrupted)
    given = root / "data/w4.toml", "--vary", "alpha=0:1.5", "--transpose", 1, "--rows", "13,35"
    result = run("range", *given, "-o", tmp_path / "part.json")
    assert result.status == 0 and "was interrupted" in result.text
    assert flintcv.verify(tmp_path / "part.json")


def test_workers_do_not_change_the_certificate(root):
    one, two = (
        flintcv.certify_range(root / "data/ghz.toml", "r", 0, 1, workers=n).certificate
        for n in (1, 2)
    )
    assert json.dumps(one) == json.dumps(two) and len(one["steps"]) > 5


def test_the_result_in_words(d1):
    assert "0.0621 <= alpha <= 0.9871" in str(d1) and "noise = 0.01" in str(d1)
    assert "0.0621 &lt;= alpha" in d1._repr_html_()
    assert d1.to_json()["claim"].startswith("For every alpha in [0.0621, 0.9871]")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("w4.toml", "give --vary once"),
        ("w4.toml --vary alpha=0:1 --vary noise=0:1", "give --vary once"),
        ("w4.toml --vary alpha=0:1:5", "name=low:high"),
        ("w4.toml --vary alhpa=0:1", "Did you mean 'alpha'"),
        ("w4.toml --vary alpha=1:1", "not below"),
        ("w4.toml --vary alpha=0:pi", "not a rational number"),
        ("w4.toml --vary alpha=0:1e500", "more than 100 digits"),
        ("w4.toml --vary noise=-0.1:1", "at noise = -0.1"),
        ("ghz.toml --vary eta=0:1.01", "out of range"),
        ("w.toml --vary modes=3:5", "cannot take every value"),
        ("w4.toml --vary alpha=0:1 --tolerance 0", "1e-12 or more"),
        ("w4.toml --vary alpha=0:1 --tolerance nan", "not a rational number"),
        ("w4.toml --vary alpha=0:1 --rows 1,2", "both --transpose and --rows"),
        ("w4.toml --vary alpha=0:1 --transpose 1-4 --rows 1,2", "names no cut"),
        ("w4.toml --vary alpha=0:1 --transpose 1 --rows 1,2 --parties 1,2/3,4", "names no cut"),
        ("w4.toml --vary alpha=0:1 --transpose 1 --rows 13,35 --parties 1/2", "traced out"),
        ("w4.toml --vary alpha=0:1 --transpose 1 --rows 1-30", "at most 20 rows"),
        ("w4.toml --vary alpha=0:1 --transpose 1 --rows 1,2 --order 2", "--order has no meaning"),
        ("w4.toml --vary alpha=0:1 --order 9", "the limit"),
    ],
)
def test_bad_calls(root, arguments, message):
    name, *rest = arguments.split()
    assert message in refused("range", root / "data" / name, *rest)
