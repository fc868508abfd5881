"""Unreadable files, limits, random edits, and attempts to certify product states."""

import copy
import json
import math
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest
from handmade import (
    bound,
    box,
    certificate,
    covariance,
    honest,
    minor,
    moment_table,
    name,
    powers,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from flintcv.check import Rejected, Unreadable, check, parse


@pytest.mark.parametrize(
    "data",
    [
        *[b"", b'{"a": 1', b"[]", b"\xff\x00\xfe", b'{"a": "\xe9"}', b'{"a": NaN}', b"{} {}"],
        *[b'{"a": -Infinity}', b'{"a": 1e999}', b"[" * 10**5, b"," * (2 * 10**7 + 1)],
        *[b'{"a": ' + b"1" * 4001 + b"}", b'{"a": 0.' + b"1" * 5000 + b"}"],
    ],
    ids=lambda data: ascii(data[:12]),
)
def test_unreadable_bytes(data):
    with pytest.raises(Unreadable):
        parse(data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings(encoding):
    assert parse('{"α": [1, 0.5]}'.encode(encoding)) == {"α": [1, 0.5]}


def test_a_repeated_key_is_rejected():
    with pytest.raises(Rejected, match="repeated key 'a'"):
        parse(b'{"claim": {"a": 1, "\\u0061": 1}}')


def test_reasons_shorten_and_escape_text():
    with pytest.raises(Rejected) as caught:
        check({**honest()["minor"], "\x1b[2J\n\ud800" + "x" * 10**5: 0})
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 100


def test_a_copy_of_the_folder_runs_alone(root, tmp_path):
    shutil.copytree(root / "flintcv" / "check", tmp_path / "check")
    (tmp_path / "flintcv.py").write_text("raise ImportError")
    good, nothing = json.dumps(honest()["genuine"]), json.dumps(honest()["nothing"])
    for text, status, words in [
        (good, 0, "verified"),
        (good.replace("-14/", "-15/"), 1, "rejected: step 1"),
        (nothing, 1, "claims nothing"),
        (good[:-1], 2, "unreadable"),
    ]:
        (tmp_path / "c.json").write_text(text)
        command = [sys.executable, "-m", "check", "c.json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, words in done.stdout + done.stderr) == (status, True)


def one_minor(rows, moments=None, lower="-1", modes=300):
    return certificate({"moments": moments or {}}, [minor([1], rows, lower, "-1")], modes=modes)


WIDE = " ".join(f"a{j}" for j in range(1, 25))
COPRIME = {f"a{j}": box(f"1/{10**3000 + j}") for j in range(1, 30)}


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (one_minor(["a1"], lower="-1e4001"), "past the limit of 4000"),
        (one_minor(["a1"], lower="-" + "1" * 4001), "past the limit of 4000"),
        (one_minor(["a1"], lower="-1e999999999"), "not a rational"),
        (one_minor(["a1^25"]), "limit of degree 24"),
        (one_minor([f"a{j}" for j in range(1, 202)]), "list of 1 to 200"),
        (one_minor(["a1"], modes=100_001), "limit of 100000"),
        (one_minor(["a1"], COPRIME), "common denominator is past the limit"),
        (one_minor([WIDE.replace("a", "ad")]), "more work than the limit"),
        (
            certificate(
                {"moments": {}}, [bound("moments", [WIDE], [[1]], -1, blocks=[1, 2])], modes=24
            ),
            "more work than the limit",
        ),
    ],
)
def test_limits(document, reason):
    with pytest.raises(Rejected, match=reason):
        check(document)


def test_long_numbers_in_a_long_elimination_are_refused():
    table = {f"ad{j} a{j}": box(1) for j in range(1, 201)}
    table |= {f"a{i} ad{j}": box(0) for j in range(3, 201) for i in range(2, j)}
    table |= {f"a1 a{j}": box("1e-3999") for j in range(2, 201)}
    with pytest.raises(Rejected, match="more work than the limit"):
        check(one_minor([f"a{j}" for j in range(1, 201)], table))


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


WORDS = ["0", "-1", "1/3", "1e4000", "a1", "ad2", "x1", "moments", "means", "merge", "entangled"]
anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 4)
    | st.sampled_from([10**4100, -(10**30), *WORDS])
    | st.floats()
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["re", "im", "rule", *WORDS]), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.mark.parametrize("kind", honest())
@settings(max_examples=max(15, settings().max_examples // 3))
@given(st.lists(anything, min_size=1, max_size=3), st.integers(0, 2**32))
def test_random_edits_never_change_what_is_proved(kind, values, seed):
    original, draw = honest()[kind], random.Random(seed)
    for value in values * 4:
        document = copy.deepcopy(original)
        parent, key = draw.choice(list(places(document)))
        donor, other = draw.choice(list(places(original)))
        parent[key] = draw.choice([value, donor[other]])
        if draw.random() < 0.2:
            del parent[key]
        try:
            check(document)
        except Rejected:
            continue
        for key in "verdict", "blocks", "cuts":
            assert document["claim"][key] == original["claim"][key]
        assert len(document["steps"]) == len(original["steps"])


def product_state(draw):
    """Exact moments of three modes, each a Fock state displaced by a Gaussian integer."""
    modes = [(draw.choice([0, 0, 1, 2]), draw.choice([0, 0, 1, 1j, 1 - 2j])) for _ in range(3)]

    def one(k, l, photons, alpha):
        return sum(
            math.comb(k, n) * math.comb(l, n) * math.perm(photons, n)
            * complex(alpha).conjugate() ** (k - n) * alpha ** (l - n)
            for n in range(min(k, l) + 1)
        )  # fmt: skip

    return moment_table(3, 4, lambda m: math.prod(one(*m[j], *modes[j]) for j in range(3)))


def product_covariance(draw):
    """Pure squeezed modes, which lie exactly on the boundary."""
    matrix = np.zeros((6, 6), int)
    for j in 0, 2, 4:
        matrix[j : j + 2, j : j + 2] = draw.choice(
            [np.eye(2), [[2, 1], [1, 1]], [[1, -2], [-2, 5]]]
        )
    return covariance(matrix)


@given(st.integers(0, 2**32))
def test_no_step_passes_on_a_product_state(seed):
    draw = random.Random(seed)
    premises = product_state(draw) | product_covariance(draw)
    pools = {
        "moments": list(map(name, powers(3, 2))),
        "covariance": ["x1", "p1", "x2", "p2", "x3", "p3"],
    }
    for _ in range(4):
        cut, pair = draw.choice([[1], [2], [3], [1, 3]]), draw.sample([1, 2, 3], 2)
        steps = [minor(cut, draw.sample(pools["moments"], draw.randint(2, 6)), "-1e99", "-1e-99")]
        for premise, pool in pools.items():
            rows = draw.sample(pool, draw.randint(2, 6))
            c = [[draw.choice([0, 1, -1, 1j, -1j]) for _ in rows]]
            steps.append(bound(premise, rows, c, "-1e-99", transpose=cut))
            steps.append(bound(premise, rows, c, "-1e-99", blocks=pair))
        for step in steps:
            # The reason matters: the arithmetic fails, not the form or the test of physicality.
            with pytest.raises(Rejected, match=r"step 1: (the worst case|the determinant|a pivot)"):
                check(certificate(premises, [step], modes=3))
