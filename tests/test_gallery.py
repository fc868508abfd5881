"""Everything in proofs/ verifies, and is what its README says."""

import csv
import doctest
import json
import re
import runpy
from fractions import Fraction

import pytest
from example_certificates import ROOT

import flintcv

GALLERY = ROOT / "proofs"
ENTRIES = runpy.run_path(str(GALLERY / "regenerate.py"))["entries"]()
README = (GALLERY / "README.md").read_text(encoding="utf-8")


def entries(*suffixes):
    chosen = [entry for entry in ENTRIES if entry[0].endswith(suffixes)]
    return pytest.mark.parametrize(("name", "said", "words"), chosen, ids=[e[0] for e in chosen])


def table(name):
    with (GALLERY / name).open(newline="") as stream:
        return list(csv.DictReader(stream))


def option(words, name):
    return [words[place + 1] for place, word in enumerate(words) if word == name]


def test_each_file_has_its_command():
    files = [path for path in GALLERY.iterdir() if path.is_file() and path.suffix != ".py"]
    assert {path.name for path in files} == {"README.md", *(name for name, _, _ in ENTRIES)}
    assert sum(path.stat().st_size for path in files) < 3_000_000
    for name, _, words in ENTRIES:
        assert words[-1] == f"proofs/{name}" or (ROOT / words[1]).is_file()


@entries(".json")
def test_a_certificate_proves_what_the_readme_says(name, said, words):
    certificate = json.loads((GALLERY / name).read_text(encoding="utf-8"))
    outcome = flintcv.verify(certificate)
    assert outcome.verified and outcome.premises == "recomputed"
    assert said.startswith(f"`{outcome.verdict}`")
    settings = dict(item.split("=") for item in option(words, "--set"))
    model, given = flintcv.load(ROOT / words[2], settings).description, certificate["input"]
    assert (given["state"], given["apply"]) == (model["state"], model["apply"])
    varied = certificate["claim"].get("range")
    fixed = given["parameters"]
    for key, value in model["parameters"].items():
        assert fixed[key] == value or key == varied["parameter"]
    for symbol, value in re.findall(r"(α|n̄) = ([\d.]*\d)", said):
        assert fixed[{"α": "alpha", "n̄": "noise"}[symbol]] == value
    for order in re.findall(r"order (\d)", said):
        rows = [row for step in certificate["steps"] for row in step["rows"]]
        degrees = [sum(int(p or 1) for p in re.findall(r"ad?\d+\^?(\d*)", row)) for row in rows]
        assert max(degrees) == int(order)
    if varied:
        low, high = map(Fraction, re.search(r"on \[(\S+), (\S+)\]", said).groups())
        assert any(Fraction(a) <= low and high <= Fraction(z) for a, z in varied["intervals"])
    if minor := re.search(r"d([12]) < 0", said):
        transpose = [1, 2][: int(minor[1])]
        assert varied["minor"] == {"transpose": transpose, "rows": ["a1 a2", "a3 a4"]}


@entries(".txt", ".md", ".tex")
def test_a_log_is_that_of_its_certificate(name, said, words):
    format = {"txt": "text", "md": "markdown", "tex": "latex"}[name.partition(".")[2]]
    stored, fresh = (GALLERY / name).read_text(encoding="utf-8"), ROOT / words[2]
    numbers = re.compile(r"-?\d+\.\d{3,}")
    assert numbers.findall(stored) == numbers.findall(flintcv.proof_log(fresh, format)) != []


@pytest.mark.parametrize(
    ("name", "alpha", "noise", "value"),
    [
        ("d1", "0.3", "0", "-6.2312472193470860738e-6"),
        ("d1", "0.3", "0.05", "3.7305501433347313742e-6"),
        ("d1", "1", "0", "-0.032613344662110245737"),
        ("d2", "0.3", "0.01", "-6.0904590356411334722e-5"),
        ("d2", "1", "0", "-0.13407050913909129976"),
    ],
)
def test_the_figure_has_the_values_of_a_sixty_digit_calculation(name, alpha, noise, value):
    (row,) = (row for row in table(f"{name}.csv") if (row["alpha"], row["noise"]) == (alpha, noise))
    for end in "lower", "upper":
        assert abs(Fraction(row[end]) / Fraction(value) - 1) < 1e-18


def test_the_readme_reports_the_thresholds_and_the_sign_of_d1():
    rows = table("thresholds.csv")
    assert [row["cuts_proved_ppt_there"] for row in rows] == ["4"] * 3
    for row, reference in zip(rows, (0.0914, 0.1403, 0.2646), strict=True):
        assert f"| {row['proved_at_noise']} | {row['fails_at_noise']} |" in README
        assert float(row["proved_at_noise"]) == pytest.approx(reference, abs=1.01e-4)
    noisy = [row for row in table("d1.csv") if row["noise"] == "0.05"]
    assert len(noisy) == 151 and all(Fraction(row["lower"]) > 0 for row in noisy)


def test_the_example_of_a_minor_that_loss_turns_positive(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile(str(GALLERY / "README.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed
