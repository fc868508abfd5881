"""The logs go through pdflatex and a Markdown parser, with hostile text in them."""

import copy
import re
import shutil
import subprocess

import numpy as np
import pytest
from example_certificates import HOSTILE, KINDS, ROOT, example, exported, handmade, renamed
from markdown_it import MarkdownIt
from proving import claim_of

import flintcv
from flintcv.export.logs.log import log_document
from flintcv.export.pictures.choice import picture
from flintcv.typeset import as_latex

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def compiled(source, folder, runs=1):
    """The number of pages."""
    assert source.isascii()
    (folder / "log.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "log"]
    for _ in range(runs):
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert run.returncode == 0, run.stdout[-1500:]
    transcript = (folder / "log.log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Missing character.*", transcript)
    return int(re.search(r"\((\d+) pages?", transcript)[1])


def body(source):
    return source.partition(as_latex.BEGIN)[2].partition(as_latex.END)[0]


def together(sources):
    """One document, as a run of pdflatex for each would take long."""
    preamble = sources[0].partition(r"\appendix")[0]
    return preamble + "\\clearpage\n".join(map(body, sources)) + r"\end{document}"


def hostile_model():
    name = "α" + "_x" * 150
    text = f'[parameters]\n"{name}" = "1/2{"+0" * 70}"\n[state]\nkind = "w"\nmodes = 3\n'
    return text + f'alpha = "{name}"\nnoise = "2^(-9)\\n*\\t1"\n'


@needs_latex
def test_every_kind_compiles_to_a_few_pages(tmp_path):
    sources = [exported(kind).log("latex") for kind in KINDS]
    sources += [
        as_latex.render(log_document(claim_of(c), ["A check."], "c.json")) for _, c in handmade()
    ]
    assert compiled(together(sources), tmp_path) <= 3 * len(sources)


def has_revtex():
    found = shutil.which("kpsewhich") and subprocess.run(["kpsewhich", "revtex4-2.cls"]).returncode
    return found == 0


def other_rules():
    """Logs of the premises and claims that KINDS leaves out."""
    for name in "w4-genuine", "bound-entangled", "optomechanics", "noise3", "order3", "noisy-range":
        yield flintcv.proof_log(ROOT / "proofs" / f"{name}.json", "latex")
    lab, photon = (flintcv.load(ROOT / "data" / f"{name}.toml") for name in ("ghz", "one-photon"))
    variances = flintcv.load(ROOT / "data" / "nullifiers.csv")
    ket = flintcv.density(np.eye(8)[[1, 2, 4]].sum(0) / 3**0.5, dims=[2, 2, 2])
    results = [flintcv.certify(s, genuine=g) for s in (variances, ket) for g in (False, True)]
    results += [
        flintcv.quantify(state, measure=measure, parties="1/2")
        for state, measure in [
            *((lab, measure) for measure in ("log-negativity", "formation", "steering")),
            (photon, "log-negativity"),
        ]
    ]
    yield from (
        flintcv.proof_log(result, "latex") for result in results if result.certificate["steps"]
    )


@pytest.mark.skipif(not has_revtex(), reason="REVTeX is not installed")
def test_every_log_fits_two_columns_of_revtex(tmp_path):
    sources = [*(exported(kind).log("latex") for kind in KINDS), *other_rules()]
    sources += [flintcv.proof_log(renamed("lab", name), "latex") for name in (HOSTILE, "W" * 999)]
    sources += [
        as_latex.render(log_document(claim_of(c), ["A check."], "c.json")) for _, c in handmade()
    ]
    preamble = r"\documentclass[aps,pra,reprint,amsmath]{revtex4-2}\begin{document}\raggedbottom"
    text = preamble + "\\clearpage\n".join(map(body, sources))
    text += flintcv.inequality(2, 2, "1-5").latex + r"\end{document}"
    assert len(sources) <= compiled(text, tmp_path) <= 2 * len(sources)


def test_the_part_to_paste_is_short_and_leaves_the_notes_out():
    source = exported("w4").log("latex")
    pasted, notes = body(source), source.partition(as_latex.END)[2]
    assert "What to cite" in notes and "Verification" in notes
    assert "What to cite" not in pasted and "Verification" not in pasted
    assert pasted.count("pmatrix") == 2 and "6 more cuts" in pasted  # the seven steps are equal
    assert "Shchukin" in pasted and len(pasted) < 6000


@needs_latex
def test_hostile_names_are_set_as_text(tmp_path):
    assert compiled(flintcv.proof_log(renamed("w4", HOSTILE), "latex"), tmp_path) <= 4
    if shutil.which("pdftotext"):
        subprocess.run(["pdftotext", "log.pdf"], cwd=tmp_path, check=True)
        printed = "".join((tmp_path / "log.txt").read_text(encoding="utf-8").split())
        assert printed.count(r""""a_b#1{x}$&%~^\\input{\"q\"}<é|α><U+4E2D>--'`[*](http://x""") == 3
    (tmp_path / "model.toml").write_text(hostile_model(), encoding="utf-8")
    every_character = "".join(map(chr, range(0x3D0))) + "…–—−≤≥†\ud800"
    names = [HOSTILE, "W" * 100_000, " " * 300, "中" * 300, "", as_latex.END, r"\end{document}"]
    names += [every_character[start : start + 250] for start in range(0, 1000, 250)]
    sources = [flintcv.proof_log(renamed("rounded", name), "latex") for name in names]
    sources += [flintcv.proof_log(flintcv.certify(flintcv.load(tmp_path / "model.toml")), "latex")]
    assert all(source.count(as_latex.END) == 1 for source in sources)
    assert compiled(together(sources), tmp_path) >= 2 * len(sources)


@needs_latex
def test_the_marked_part_compiles_in_a_manuscript_that_has_only_amsmath(tmp_path):
    parts = body(flintcv.proof_log(renamed("lab", HOSTILE), "latex")) + body(
        exported("w4").log("latex")
    )
    source = r"\documentclass{article}\usepackage{amsmath}\begin{document}\tableofcontents"
    assert compiled(source + parts + r"\end{document}", tmp_path, runs=2) > 4


@needs_latex
def test_a_real_device_compiles(public_data, tmp_path):
    certificate = flintcv.certify(flintcv.load(public_data / "borealis-72" / "state.toml"))
    certificate.certificate["input"]["name"] = HOSTILE
    source = flintcv.proof_log(certificate, "latex")
    assert "2^{71} - 1" in source and compiled(source, tmp_path) <= 4


@needs_latex
def test_a_hostile_range_parameter_stays_text(tmp_path):
    certificate = {**example("range"), "claim": copy.deepcopy(example("range")["claim"])}
    certificate["claim"]["range"]["parameter"] = HOSTILE  # it would not verify, but is escaped too
    assert compiled(
        as_latex.render(log_document(claim_of(certificate), ["A check."], HOSTILE)), tmp_path
    )
    assert picture(claim_of(certificate), "png").startswith(b"\x89PNG")


def test_a_hostile_name_adds_no_markup_to_a_log():
    def structure(name):
        page = MARKDOWN.render(flintcv.proof_log(renamed("lab", name), "markdown"))
        return re.findall(r"<(\w+)", page)

    plain = structure("plain.csv")
    assert "table" in plain and not {"em", "a", "img"} & set(plain)
    assert structure(HOSTILE + "\n```\n# <img src=x> ![a](b) \x000\x00") == plain
    text = flintcv.proof_log(renamed("lab", HOSTILE))
    assert all(line.isprintable() for line in text.split("\n"))


@pytest.mark.parametrize(
    ("name", "word"),
    [("my run; echo $HOME.csv", "'my run; echo $HOME.csv'"), ("--json", "./--json")],
)
def test_the_command_quotes_the_data_file(name, word):
    assert f"certificate.json --data {word}\n" in flintcv.proof_log(renamed("lab", name))
