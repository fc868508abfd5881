import copy
import json

import pytest
from example_certificates import LAB, example
from running import refused, run

import flintcv


@pytest.fixture
def saved(tmp_path):
    def save(certificate, name="c.json"):
        (tmp_path / name).write_text(json.dumps(certificate))
        return tmp_path / name

    return save


def forgeries():
    """With a part of the reason for which each is turned down."""
    missing, moved = copy.deepcopy(example("w4")), copy.deepcopy(example("w4"))
    del missing["steps"][3]
    moved["input"]["parameters"]["noise"] = "0.5"
    empty = flintcv.certify(flintcv.vacuum(2)).certificate
    return [(missing, "claim"), (moved, "do not follow from the input"), (empty, "claims nothing")]


def test_the_text_log_is_printed_by_default(saved):
    path = saved(example("cat"), "my cat.json")
    result = run("export", path)
    assert (result.status, result.out) == (0, flintcv.proof_log(path))
    assert "    flintcv verify 'my cat.json'\n" in result.out
    told = run("export", path, "--json").json
    assert (told["log"], told["written"], told["verified"]) == (result.out, None, True)


@pytest.mark.parametrize(
    ("name", "format", "start"),
    [
        ("a.txt", "text", b"Proof of"),
        ("a.md", "markdown", b"# Proof of"),
        ("a.TeX", "latex", b"\\documentclass"),
        ("a.v", "coq", b"(* A proof of"),
        ("a.svg", "svg", b"<?xml"),
        ("a.png", "png", b"\x89PNG"),
        ("a.pdf", "pdf", b"%PDF"),
    ],
)
def test_the_suffix_chooses_the_format(saved, tmp_path, name, format, start):
    told = run("export", saved(example("cat")), "-o", tmp_path / name, "--json").json
    assert (told["written"], told["format"], told["log"]) == (str(tmp_path / name), format, None)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert sorted(path.name for path in tmp_path.iterdir()) == [name, "c.json"]


@pytest.mark.parametrize("name", ["old.tex", "old.v", "old.png"])
def test_nothing_is_written_unless_it_verifies(saved, tmp_path, name):
    target = tmp_path / name
    target.write_text("kept")
    for certificate, reason in forgeries():
        result = run("export", saved(certificate), "-o", target)
        assert result.status == 1 and reason in result.text and "Nothing is written" in result.text
        told = run("export", saved(certificate), "--json").json
        assert (told["verified"], told["log"]) == (False, None) and reason in told["reason"]
        with pytest.raises(flintcv.InputError, match=reason):
            flintcv.proof_log(certificate)
        with pytest.raises(flintcv.InputError, match=reason):
            flintcv.draw(certificate, tmp_path / "new.svg")
    assert target.read_text() == "kept" and not (tmp_path / "new.svg").exists()


def test_a_proof_for_coq_is_written_or_refused(saved, tmp_path):
    path, target = saved(example("cat")), tmp_path / "proof.v"
    assert "The proof for Coq is in" in run("export", path, "-o", target).text
    assert "is from shots" in refused("export", saved(example("shots"), "s.json"), "-o", target)
    assert target.read_text(encoding="utf-8") == flintcv.proof_log(path, "coq")


def test_the_data_are_compared_if_given(saved, tmp_path):
    path, other = saved(example("lab")), tmp_path / "other.csv"
    assert "recomputed from the data" in run("export", path, "--data", LAB).out
    assert "not compared with the data" in run("export", path, "-o", tmp_path / "a.md").text
    other.write_text(LAB.read_text().replace("0.661", "0.662"))
    result = run("export", path, "--data", other)
    assert result.status == 1 and "SHA-256 differs" in result.text


def test_bad_calls_are_refused_and_lose_nothing(saved, tmp_path):
    path, data = saved(example("lab"), "c.txt"), tmp_path / "data.txt"
    data.write_bytes(LAB.read_bytes())
    (tmp_path / "link.svg").symlink_to(path)
    for output, message in [
        ("a.docx", ".txt, .md, .tex, .v, .svg, .png, .pdf"),
        ("a", "names no format"),
        ("w4-genuine.v", "Coq would not open"),
        ("4.v", "Coq would not open"),
        ("a.V", "Coq would not open"),
        ("missing/a.txt", "no folder"),
        ("c.txt", "destroy the input"),
        ("link.svg", "destroy the input"),
        ("data.txt", "destroy the input"),
    ]:
        assert message in refused("export", path, "--data", data, "-o", tmp_path / output)
    assert "No such file" in refused("export", tmp_path / "none.json")
    assert "not a certificate" in refused("export", LAB)
    for output, message in (
        (tmp_path / "link.svg", "destroy"),
        ("a.tex", "no format"),
        (3, "no path"),
    ):
        with pytest.raises(flintcv.InputError, match=message):
            flintcv.draw(path, output)
    with pytest.raises(flintcv.InputError, match="Did you mean 'latex'"):
        flintcv.proof_log(path, "latx")
    assert json.loads(path.read_text()) == example("lab") and data.read_bytes() == LAB.read_bytes()
