"""An error names the argument in Python, and the option on the command line."""

import inspect
import pickle
import re
import shutil

import click
import numpy as np
import pytest
from running import refused

import flintcv
from flintcv import FlintcvWarning, InputError
from flintcv.api.minor import minor
from flintcv.api.spelling import respelled
from flintcv.cli.main import COMMANDS
from flintcv.cli.main import flintcv as commands


def message(function, *args, **keywords):
    with pytest.raises(InputError) as refusal:
        function(*args, **keywords)
    return str(refusal.value)


@pytest.fixture
def w4(root):
    return root / "data/w4.toml"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Check --vacuum, --added-noise.", "Check `vacuum`, `added_noise`."),
        ("Use --order 3, or fewer", "Use order=3, or fewer"),
        ("give --kind samples.", 'give kind="samples".'),
        ("with --vacuum 1/2 --ordering xxpp.", 'with vacuum="1/2", ordering="xxpp".'),
        ("--error 2.5e-3 would do", "error=2.5e-3 would do"),
        ("Give --dims 2,3 --axes grouped.", 'Give dims=[2, 3], axes="grouped".'),
        ("Give --normalise to divide", "Give normalise=True to divide"),
        ("--complete: 3 is neither", "`complete`: 3 is neither"),
        ("Add --imaginary 'rho_im', or", "Add imaginary='rho_im', or"),
        ("Choose one with --error 2 a.mat:NAME.", 'Choose one with error="2 a.mat:NAME".'),
        ("To do so, give --data FILE.", "To do so, give the file as `data`."),
        ("--vary eta: no value", 'vary["eta"]: no value'),
        (
            "a model's --order, the detectors' --set",
            "a model's `order`, the detectors' `parameters`",
        ),
    ],
)
def test_options_become_arguments(written, expected):
    assert respelled(written) == expected


@pytest.mark.parametrize(
    "text",
    [
        "'use --order 3' is unknown",
        'the model "a --set b"',
        "'cut short --order 3… is unknown",
        "mix.toml: part 1: run --order 3 .csv: it is empty",
        "there is no folder run--order or --order/old",
        "raise --memory-limit of `dask worker`",
    ],
)
def test_other_text_stays(text):
    assert respelled(text) == text


def test_every_option_that_is_an_argument_is_respelled():
    context = click.Context(commands)
    parameters = [p for name in COMMANDS for p in commands.get_command(context, name).params]
    options = {option for p in parameters for option in p.opts if option.startswith("--")}
    assert {option for option in options if "--" in respelled(option)} == {"--json", "--format"}


def test_each_side_has_its_own_spelling(w4):
    assert message(flintcv.certify, w4, order=9).endswith("order=5, or fewer modes with `parties`.")
    assert "Use --order 5, or fewer modes with --parties." in refused("certify", w4, "--order", 9)
    assert "w4.toml: `parameters`: " in message(flintcv.load, w4, {"alpah": 1})
    assert "w4.toml: --set: " in refused("certify", w4, "--set", "alpah=1")


def test_the_arguments_are_those_of_the_function(w4):
    assert "`vary`: there is no" in message(flintcv.sweep, w4, {"beta": [1]})
    assert "`parameter`: there is no" in message(flintcv.certify_range, w4, "beta", 0, 1)
    assert "`low` and `high`: 1 is not" in message(flintcv.certify_range, w4, "alpha", 1, 0)
    said = message(flintcv.covariance, np.ones((2, 4)), 1, "xxpp")
    assert said.endswith("If each row is a shot, use flintcv.samples.")


def test_a_remedy_can_be_typed_as_it_stands():
    said = message(flintcv.covariance, np.eye(2) / 2, 1, "xxpp")
    name, value = re.search(r'with (\w+)="(.*)"\.$', said).groups()
    assert flintcv.covariance(np.eye(2) / 2, ordering="xxpp", **{name: value}).modes == 1


@pytest.mark.parametrize("name", ["run --order 3", "--order", "it's --set.toml"])
def test_a_file_keeps_its_name(w4, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert message(flintcv.load, name).startswith(f"{name}: ")
    shutil.copy(w4, f"{name}.toml")
    said = message(flintcv.sweep, flintcv.load(f"{name}.toml"), {"beta": [1]})
    assert said.startswith(f"{name}.toml: `vary`: ")


def test_an_error_from_a_worker_is_respelled():
    """The point lies on no edge from the first corner, so a worker is the first to meet it."""
    state = flintcv.w("2 + 60*n*k*(2 - n)", 0.5, parameters={"n": 0, "k": 0})
    said = message(flintcv.sweep, state, {"n": [0, 1, 2], "k": [0, 1]}, order=3, workers=2)
    assert said.startswith("at n = 1, k = 1: order=3 on 62 modes") and "--" not in said


def test_a_warning_keeps_its_option():
    state = flintcv.covariance([["2.5", "0"], ["0", "2.5"]], 1, "xxpp")
    with pytest.warns(FlintcvWarning, match="Give your own with --error or --stderr"):
        flintcv.minor(state, 1, [1, 2])


def test_a_public_function_is_still_itself():
    assert inspect.signature(flintcv.minor) == inspect.signature(minor)
    assert (flintcv.minor.__name__, flintcv.minor.__doc__) == ("minor", minor.__doc__)
    for name in flintcv.__all__:
        assert pickle.loads(pickle.dumps(getattr(flintcv, name))) is getattr(flintcv, name)
