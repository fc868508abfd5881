"""Tables against closed forms, and what happens to the file."""

import csv
import io
import signal
import subprocess
import sys
import time
from fractions import Fraction as F
from importlib import import_module

import mpmath
import numpy as np
import pytest
from running import refused, run

import flintcv
from flintcv.errors import FlintcvWarning

jobs = import_module("flintcv.api.sweep")

D1 = {"transpose": 1, "rows": "13,35"}
GRID = {"alpha": "0:1:5", "noise": "0,0.01"}


@pytest.fixture(scope="module")
def w4(root):
    return flintcv.load(root / "data" / "w4.toml")


@pytest.fixture
def model(tmp_path):
    """Write a state file, and give its path."""

    def written(text, name="model.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def computed(monkeypatch):
    """The points that are worked on."""
    points, row = [], jobs._row
    monkeypatch.setattr(jobs, "_row", lambda task, point: points.append(point) or row(task, point))
    return points


@pytest.fixture
def finished(w4, tmp_path):
    flintcv.sweep(w4, GRID, **D1, output=tmp_path / "t.csv")
    return tmp_path / "t.csv"


def test_bounds_contain_the_closed_form(root):
    vary = {"r": "0:1:4", "eta": np.array([0.3, 1.0])}
    table = flintcv.sweep(root / "data/squeezed-pair.toml", vary, transpose=2, rows=iter([2, 4]))
    assert table.columns == ("r", "eta", "lower", "upper")
    assert [row[:2] for row in table.rows] == [
        (F(k, 3), e) for k in range(4) for e in (F("0.3"), 1)
    ]
    with mpmath.workdps(50):
        for row in table.rows:
            r, eta, lower, upper = (mpmath.mpf(x.numerator) / x.denominator for x in row)
            assert lower <= -((eta * mpmath.sinh(r)) ** 2) <= upper < lower + 1e-18


def test_the_command_prints_the_file_that_it_would_write(root, tmp_path):
    given = "sweep", root / "data/w4.toml", "--vary", "alpha=0.3,1", "--vary", "noise=0:0.01:2"
    given += "--transpose", 1, "--rows", "13,35"
    printed, written = run(*given), run(*given, "-o", tmp_path / "t.csv", "--json")
    assert printed.out == (tmp_path / "t.csv").read_text() and "is no measurement" in printed.err
    rows = list(csv.DictReader(io.StringIO(printed.out)))
    assert rows == written.json["rows"] and list(rows[1].values())[:2] == ["0.3", "0.01"]
    assert abs(F(rows[1]["upper"]) - F("-5.8270341976300913800e-6")) < 1e-24


def test_verdicts_change_at_the_known_noise(w4):
    state, noises = w4.with_parameters({"alpha": 0.6}), [0.091, 0.092, 0.14, 0.141]
    for order, proved in (1, 1), (2, 3):
        table = flintcv.sweep(state, {"noise": noises}, order=order)
        found = [verdict == "fully-inseparable" for _, verdict in table.rows]
        assert found == [k < proved for k in range(4)]
    assert table.columns == ("noise", "verdict")
    assert "0.091  fully-inseparable" in str(table) and "<td>0.091</td>" in table._repr_html_()
    assert "alpha = 0.6" in table.assumptions[0] and "noise" not in table.assumptions[0]


def test_the_genuine_verdict(root):
    table = flintcv.sweep(root / "data/ghz.toml", {"eta": "0,1"}, genuine=True)
    assert [verdict for _, verdict in table.rows] == ["not-detected", "genuinely-entangled"]


def test_the_number_of_modes_may_vary(root):
    table = flintcv.sweep(root / "data/w.toml", {"modes": range(2, 5)}, parties="1/rest", order=1)
    assert table.rows == [(n, "fully-inseparable") for n in (2, 3, 4)]


def test_a_point_with_no_state_loses_nothing(root):
    cat = root / "data/cat.toml"
    with pytest.warns(FlintcvWarning, match="1 of the 3 points. At alpha = 0.*zero norm"):
        assert flintcv.sweep(cat, {"alpha": "-1:1:3"}).rows[1] == (0, "no-state")
    rows = flintcv.sweep(cat, {"alpha": "-1:1:3"}, transpose=2, rows="1,4,9").rows
    assert rows[1] == (0, None, None) and rows[0][1:] == rows[2][1:] and rows[2][2] < 0


def test_a_warning_is_not_repeated_for_each_point(model):
    model('state = {kind = "vacuum", modes = 2}', "none.toml")
    path = model("""
        parameters = { p = 1 }
        state = { kind = "mixture", parts = [{weight = "p", file = "none.toml"}] }
    """)
    assert run("sweep", path, "--vary", "p=1:2:9").err.count("rescaled") == 1


def test_no_cell_is_a_formula(w4):
    text = flintcv.sweep(w4, {"alpha": "-1:0:4"}, **D1).to_csv()
    rows = list(csv.reader(io.StringIO(text)))[1:]
    assert [F(row[0]) for row in rows] == [F(k, 3) for k in range(-3, 1)]
    for cell in (cell for row in rows for cell in row if cell[0] in "=+-@"):
        assert float(cell) < 0


def test_a_killed_sweep_keeps_its_rows_and_resumes(root, w4, tmp_path, computed):
    path, vary = tmp_path / "t.csv", {"alpha": "0.3:0.7:41"}
    command = ["sweep", root / "data/w4.toml", "--vary", "alpha=0.3:0.7:41", "-o", path]
    with subprocess.Popen([sys.executable, "-m", "flintcv", *command]) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 3):
            time.sleep(0.002)
        process.send_signal(signal.SIGSTOP)
        try:
            assert "another sweep is writing" in refused(*command)
        finally:
            process.kill()
    kept = path.read_text()
    assert 3 < kept.count("\n") < 42
    table = flintcv.sweep(w4, vary, output=path)
    assert len(computed) == 42 - kept.count("\n") and path.read_text().startswith(kept)
    assert table.rows == [(F(k, 100), "fully-inseparable") for k in range(30, 71)]
    assert path.read_text() == table.to_csv()


def test_a_file_torn_anywhere_is_continued(w4, finished, computed):
    whole = finished.read_bytes()
    for size in [*range(0, len(whole), 17), len(whole) - 1, len(whole)]:
        finished.write_bytes(whole[:size])
        computed.clear()
        flintcv.sweep(w4, GRID, **D1, output=finished)
        assert finished.read_bytes() == whole
        assert len(computed) == 10 - max(whole[:size].count(b"\n") - 1, 0)


@pytest.mark.parametrize(
    "change",
    [
        {"vary": {"alpha": "0:1:6", "noise": "0,0.01"}},
        {"vary": {"noise": "0,0.01", "alpha": "0:1:5"}},
        {"transpose": 2},
        {"rows": "13,34"},
        {"transpose": None, "rows": None},
    ],
)
def test_the_table_of_another_sweep_is_left_alone(w4, finished, change):
    before = finished.read_bytes()
    with pytest.raises(flintcv.InputError, match="table of another sweep"):
        flintcv.sweep(w4, **{"vary": GRID, **D1, **change}, output=finished)
    assert finished.read_bytes() == before


@pytest.mark.parametrize("change", ["--set noise=0.02", "--order 1", "--parties 1/2", "model"])
def test_another_model_or_order_is_not_mixed_in(root, model, tmp_path, change):
    text = (root / "data/w4.toml").read_text()
    given = "sweep", model(text), "--vary", "alpha=0.5", "-o", tmp_path / "t.csv"
    assert run(*given).status == 0 and "1 were there already" in run(*given, "--order", 2).out
    if change == "model":
        model(text.replace("modes = 4", "modes = 3"))
    assert "another sweep" in refused(*given, *change.split() * (change != "model"))


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("0.25,0,-", "0.25,0,"),
        lambda text: text + "my notes",
        lambda text: text + "2,0,0,0\n",
        lambda text: "my notes",
        lambda text: text.replace("\n", "\r\n"),
    ],
)
def test_an_edited_table_is_left_alone(w4, finished, edit):
    finished.write_bytes(edited := edit(finished.read_text()).encode())
    with pytest.raises(flintcv.InputError, match="is not as this sweep wrote it"):
        flintcv.sweep(w4, GRID, **D1, output=finished)
    assert finished.read_bytes() == edited


@pytest.mark.parametrize("name", ["t.csv", "t.csv.resume"])
def test_other_files_are_left_alone(w4, tmp_path, name):
    (tmp_path / name).write_text("a year of measurements\n")
    with pytest.raises(flintcv.InputError, match="Choose another name"):
        flintcv.sweep(w4, GRID, **D1, output=tmp_path / "t.csv")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [
        (name, "a year of measurements\n")
    ]


def test_deleting_the_table_starts_again(w4, finished, computed):
    finished.unlink()
    for _ in range(2):
        table = flintcv.sweep(w4, {"alpha": "1,2"}, **D1, output=finished)
    assert finished.read_text() == table.to_csv() and len(computed) == 2


def test_workers_do_not_change_the_table(w4):
    assert flintcv.sweep(w4, GRID, **D1, workers=2) == flintcv.sweep(w4, GRID, **D1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing is varied"),
        ("--vary beta=1", "no parameter 'beta'"),
        ("--vary alpha=1 --vary alpha=2", "twice"),
        ("--vary alpha=1,1.0", "listed twice"),
        ("--vary alpha=0:1", "low:high:count"),
        ("--vary alpha=0:1:2.5", "whole count"),
        ("--vary alpha=0:1:1", "count of 2 or more"),
        ("--vary alpha=0:1:0", "count of 2 or more"),
        ("--vary alpha=0,,1", "not a rational number"),
        ("--vary alpha==1+cmd", "not a rational number"),
        ("--vary alpha=0:1:99999999999999999999", "more than 1,000,000 points"),
        ("--vary alpha=0:1:1001 --vary noise=0:1:1000", "more than 1,000,000 points"),
        ("--vary alpha=0:1:3 --vary noise=0,-1,1", "noise = -1"),
        ("--vary alpha=1 --transpose 1", "both --transpose and --rows"),
        ("--vary alpha=1 --transpose 5 --rows 1", "no mode 5"),
        ("--vary alpha=1 --transpose 1 --rows 1 --genuine", "--genuine has no meaning"),
        ("--vary alpha=1 --order 9", "the limit"),
        ("--vary alpha=1 --workers 0", "--workers"),
        ("--vary alpha=1 --plot p.gif", ".png, .svg or .pdf"),
        ("--vary alpha=1 --plot missing/p.png", "no folder"),
        ("--vary alpha=1 --plot t.svg -o t.svg", "would replace the table"),
        ("--vary alpha=0,1 --vary noise=0,1 --vary modes=2,3 --plot p.png", "two parameters"),
    ],
)
def test_bad_calls_are_refused_before_any_work(
    root, tmp_path, monkeypatch, computed, arguments, message
):
    monkeypatch.chdir(tmp_path)
    assert message in refused("sweep", root / "data/w.toml", "-o", "t.csv", *arguments.split())
    assert not computed and not list(tmp_path.iterdir())
