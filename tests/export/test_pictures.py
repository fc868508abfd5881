import itertools
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from example_certificates import HOSTILE, ROOT, example, exported, handmade, renamed
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from proving import claim_of

import flintcv
from flintcv.export.pictures.choice import figure_of
from flintcv.export.pictures.tree import forest

SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}


def marked(certificate):
    """The nodes of the lattice, with what the picture says of each."""
    return {
        text.get_text(): text.get_gid() for text in figure_of(claim_of(certificate)).axes[0].texts
    }


def test_the_lattice_marks_what_is_excluded():
    nodes = marked(example("two pairs"))
    assert len(nodes) == 15
    assert {n for n, label in nodes.items() if label == "not excluded"} == {"1,2 | 3,4", "1,2,3,4"}
    assert sum(label.startswith("an NPT cut") for label in nodes.values()) == 6


def test_the_lattice_counts_merges_and_names_parties():
    nodes = marked(dict(handmade())["free sign"])
    assert {n for n, label in nodes.items() if label == "not excluded"} == {"1,2 | 3", "1,2,3"}
    assert "A | B | C" in marked(example("parties"))
    caption = figure_of(claim_of(example("parties"))).texts[1].get_text()
    assert "A = 1,2; B = 3; C = 4,5" in " ".join(caption.split())


def test_the_map_has_every_cut_once_and_marks_the_open_ones():
    cells = np.array(figure_of(claim_of(example("seven"))).axes[0].collections[0].get_array()).T
    sides = [tuple(np.flatnonzero(column % 2) + 1) for column in cells]
    assert sorted(sides) == sorted(
        side for size in (1, 2, 3) for side in itertools.combinations(range(1, 8), size)
    )
    still_open = {side for side, column in zip(sides, cells, strict=True) if column.min() >= 2}
    assert still_open == {(7,), (1, 2, 3), (4, 5, 6)}


@given(st.integers(2, 30), st.randoms(use_true_random=False))
def test_branches_of_a_merge_tree_never_cross(count, random):
    blocks, merges, joined = {j: [j] for j in range(1, count + 1)}, [], []
    for _ in range(random.randrange(count)):
        merges.append(random.sample(sorted(blocks), 2))
        blocks[min(merges[-1])] = blocks[min(merges[-1])] + blocks.pop(max(merges[-1]))
        joined.append(blocks[min(merges[-1])])
    trees = forest([[j] for j in range(1, count + 1)], list(blocks.values()), merges)
    assert sorted(trees.leaves) == list(range(1, count + 1)) and set(trees.roots) == set(blocks)
    for members, (_, left, right) in zip(joined, trees.joins, strict=True):
        places = sorted(map(trees.leaves.index, members))
        assert places == list(range(places[0], places[-1] + 1))
        assert all(places[0] <= start[0] <= places[-1] for start in (left, right))


def test_a_range_is_drawn_piece_by_piece():
    band = figure_of(claim_of(example("d1-range"))).axes[0]
    drawn = [path.vertices[:, 0] for bars in band.collections for path in bars.get_paths()]
    stated = [[float(end) for end in step["interval"]] for step in example("d1-range")["steps"]]
    assert np.allclose(sorted([x.min(), x.max()] for x in drawn), stated, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("rounded", "numbers as written"),
        ("shots", "99.9% confidence"),
        ("forest", "Merging ends at 7 blocks"),
        ("long chain", "2^1199 - 1 cuts"),
        ("ten", "511 cuts"),
        ("lab genuine", "genuinely multipartite"),
        ("range", "For every r in [0.2, 0.6]"),
    ],
)
def test_each_kind_is_drawn_with_its_claim(kind, words):
    figure = figure_of(claim_of(example(kind)))
    assert words in " ".join(figure.texts[1].get_text().split())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.draw_without_rendering()
    for text in figure.texts:
        assert figure.bbox.contains(*text.get_window_extent().max)


@pytest.mark.parametrize("format", SIGNATURES)
def test_the_bytes_depend_on_nothing_but_the_certificate(format, monkeypatch):
    first = exported("cat").picture(format)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "figure.facecolor": "red"}):
        assert exported("cat").picture(format) == first
    assert first.startswith(SIGNATURES[format])


@pytest.mark.parametrize("kind", ["cat", "rounded"])
def test_a_hostile_name_is_not_read_as_mathematics(kind, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        flintcv.draw(renamed(kind, HOSTILE), tmp_path / "picture.svg")
    assert ElementTree.parse(tmp_path / "picture.svg").getroot().tag.endswith("svg")
    assert "U+4E2D" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["w4", "seven", "cluster", "lab genuine", "d1-range"])
def test_a_bare_picture_is_a_figure_with_no_title_or_caption(kind):
    whole, bare = (flintcv.draw(example(kind), bare=bare) for bare in (False, True))
    assert isinstance(bare, Figure) and len(whole.texts) == 2 and not bare.texts
    assert bare.get_figheight() < whole.get_figheight()
    assert bare._repr_png_().startswith(b"\x89PNG")


def test_a_bare_picture_still_says_that_its_claim_is_in_doubt():
    result = flintcv.certify(flintcv.density(np.array([1, 0, 0, 1e-4]), [2, 2], normalise=True))
    assert result.doubts and "In doubt" in flintcv.draw(result, bare=True).get_suptitle()


def test_operators_are_typeset():
    bars = flintcv.draw(ROOT / "proofs" / "w4-genuine.json").axes[1]
    assert any(r"a_{1}^{\dagger}" in label.get_text() for label in bars.get_yticklabels())
    minor = flintcv.draw(example("d1-range")).axes[2]
    assert "$a_{1} a_{2}$" in minor.get_title("left") and minor.get_xlabel() == "α"
