from fractions import Fraction as F

import numpy as np
import pytest

from flintcv.errors import InputError
from flintcv.readers import read_numbers, read_text


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0.5,-1.25e-01\r\n1,0\r\n", [["0.5", "-1.25e-01"], ["1", "0"]]),
        ("0.5,1,\n1,0,\n", [["0.5", "1"], ["1", "0"]]),
        ("r\n0.5\n−.25\n", [["0.5"], ["-0.25"]]),
        ("mode,r\n1,0.5\n2,0.25\n", [["0.5"], ["0.25"]]),
        ("0,5\n0,025\n1\n", [["0.5"], ["0.025"], ["1"]]),
        ("1,2\n2,3\n3,4\n", [["1", "2"], ["2", "3"], ["3", "4"]]),
        ("{1/3, 2*^-3, 1 - I, 0.5 I}", [["1/3", "0.002", "1-1j", "0+0.5j"]]),
        ("[0.5 -0.5j]", [["0.5", "0-0.5j"]]),
    ],
)
def test_text(saved, content, expected):
    assert read_numbers(saved(content)) == expected


def test_floats_give_their_shortest_decimals(tmp_path):
    for array, expected in [
        (np.array([0.1, 1e-20]), [["0.1"], ["1e-20"]]),
        (np.array([[0.1, 2]], "f4"), [["0.1", "2.0"]]),
        (np.array([[0.1 - 0.3j]]), [["0.1-0.3j"]]),
        (np.array([[1, 2]]), [["1", "2"]]),
    ]:
        np.save(tmp_path / "t.npy", array)
        assert read_numbers(tmp_path / "t.npy") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5\n0.1,0.2\n", "line 1 has 1 entry"),
        ("0,88\n0,91\n", "may be one number or two"),
        ("0.5\n0.25x\n", "line 2, column 1"),
        ("pi/4\n0.5\n", "line 1, column 1"),
        ("0.5\nsqrt(2)\n", "line 2, column 1"),
        ("0.5,1e9999\n", "exponent beyond"),
    ],
)
def test_no_entry_is_dropped_or_guessed(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_numbers(saved(content))


def test_the_fast_path_agrees_with_the_general_one(public_data, saved):
    path = public_data / "borealis-16" / "transfer_re.csv"
    rows = read_numbers(path)
    assert rows == read_numbers(saved("# a comment\n" + path.read_text()))
    assert [[float(F(x)) for x in row] for row in rows] == np.loadtxt(path, delimiter=",").tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_read_text(saved, encoding):
    assert read_text(saved("# été\r\na = 1\rb = 2\n".encode(encoding))) == "# été\na = 1\nb = 2\n"


def test_read_text_names_what_it_cannot_read(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(2**28 + 1)
    for name, message in [("none", "no such file"), (".", "a folder"), ("big", "limit of 256 MiB")]:
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)
