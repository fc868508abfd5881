import pytest
from fock_space import rows_up_to
from hypothesis import given
from hypothesis import strategies as st

import flintcv
from flintcv import indices, monomials
from flintcv.states.sources.space import space_of

multiindices = st.lists(st.integers(0, 40), min_size=1, max_size=9).map(tuple)


def by_definition(index):
    return sum(index), index[::-1]


@given(multiindices)
def test_unrank_inverts_rank(index):
    assert flintcv.unrank(len(index), flintcv.rank(index)) == index


@given(st.integers(1, 12), st.integers(1, 10**40))
def test_rank_inverts_unrank(dimension, n):
    assert flintcv.rank(flintcv.unrank(dimension, n)) == n


@given(st.integers(1, 6).flatmap(lambda d: st.tuples(*[st.tuples(*[st.integers(0, 5)] * d)] * 2)))
def test_rank_follows_the_papers_order(pair):
    u, v = pair
    assert (flintcv.rank(u) < flintcv.rank(v)) == (by_definition(u) < by_definition(v))


@given(multiindices)
def test_the_successor_has_the_next_rank(index):
    assert flintcv.rank(flintcv.next_multiindex(index)) == flintcv.rank(index) + 1


@given(st.integers(1, 7), st.integers(1, 600))
def test_iteration_agrees_with_unrank(dimension, n):
    assert flintcv.nth_multiindex(dimension, n) == flintcv.unrank(dimension, n)


@given(st.integers(1, 200) | st.integers(1, 10**60))
def test_the_closed_form_agrees_with_unrank(n):
    assert flintcv.nth_multiindex_2d(n) == flintcv.unrank(2, n)


@pytest.mark.parametrize(("modes", "order"), [(1, 6), (2, 4), (3, 3), (4, 2)])
def test_every_listing_of_rows_is_the_sorted_one(modes, order):
    expected = rows_up_to(modes, order)
    numbers = range(1, len(expected) + 1)
    space, labels = space_of(modes, order), range(1, modes + 1)
    assert [flintcv.monomial_of(row, modes) for row in numbers] == expected
    assert [flintcv.row_of(name, modes) for name in expected] == list(numbers)
    assert list(map(monomials.name, indices.rows_up_to(labels, order))) == expected
    positions = space.positions(lambda place: space.powers[place])
    assert list(map(monomials.name, space.monomials(labels, positions))) == expected


def test_the_papers_rows():
    rows = {
        13: "a1 a2",
        20: "a1 a3",
        22: "a2 a3",
        31: "a1 a4",
        33: "a2 a4",
        35: "a3 a4",
        45: "ad4^2",
    }
    assert {row: flintcv.monomial_of(row, 4) for row in rows} == rows


@pytest.mark.parametrize(
    "text", ["a1† a1 a2", "ad1 a1*a2", "a2 ad1 a1", "a†1a1a2", " ad_1 a_1 a_2^1 "]
)
def test_spellings_of_a_monomial(text):
    assert monomials.name(monomials.parse(text)) == "ad1 a1 a2"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: flintcv.row_of("a1 ad1", 2), "not normally ordered"),
        (lambda: flintcv.row_of("a3", 2), "names mode 3"),
        (lambda: flintcv.row_of("b1", 2), "not a monomial"),
        (lambda: flintcv.row_of("a1^999999999", 50_000), "beyond 10"),
        (lambda: flintcv.monomial_of(0, 2), "count from 1"),
        (lambda: flintcv.rank([1, -1]), "no multi-index"),
        (lambda: flintcv.nth_multiindex(4, 10**30), "Use unrank"),
    ],
)
def test_bad_indices(call, message):
    with pytest.raises(flintcv.InputError, match=message):
        call()
