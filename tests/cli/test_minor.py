"""The commands `minor` and `index`."""

from running import run


def test_minor_and_index(root):
    path = root / "data/one-photon.toml"
    found = run("minor", path, "--transpose", 1, "--rows", "a1 a2,1", "--digits", 5, "--json").json
    assert found == {
        "rows": [1, 11],
        "monomials": ["1", "a1 a2"],
        "lower": "-0.11112",
        "upper": "-0.11111",
        "exact": "-1/9",
        "sign": -1,
    }
    listed = run("minor", path, "--transpose", 1, "--order", 2, "--size", 2, "--json").json
    assert [1, 11] in [one["rows"] for one in listed["negative"]]
    assert listed["undecided"] == []
    rows = run("index", "--modes", 4, 13, "a3 a4", "a1†", "1-2", "--json").json
    assert [(r["row"], r["monomial"]) for r in rows] == [
        (13, "a1 a2"),
        (35, "a3 a4"),
        (3, "ad1"),
        (1, "1"),
        (2, "a1"),
    ]
    (far,) = run("index", "--modes", 4, 10**30, "--json").json
    assert run("index", "--modes", 4, far["monomial"], "--json").json[0]["row"] == 10**30
