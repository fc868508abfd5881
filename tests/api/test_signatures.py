"""Each public function says what it takes and what it gives, and those types are public too."""

import dataclasses
import inspect
import re
import typing
from functools import cached_property

import pytest

import flintcv
from flintcv.readers.catalogue import OPTIONS

PUBLIC = {name: getattr(flintcv, name) for name in flintcv.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
RESULTS = [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)]
RESULTS.remove("State")  # of which only `modes` and `name` are public
PRIVATE = {("Best", "witness"), ("Best", "observable")}  # a plan's JSON has them


def our_types(hint):
    if isinstance(hint, type) and hint.__module__.startswith("flintcv"):
        yield hint
    for inner in typing.get_args(hint):
        yield from our_types(inner)


def attributes(result):
    hints = typing.get_type_hints(result)
    for name, member in inspect.getmembers(result):
        if isinstance(member, property | cached_property) and not name.startswith("_"):
            getter = member.fget if isinstance(member, property) else member.func
            hints[name] = typing.get_type_hints(getter)["return"]
    return {
        name: hint
        for name, hint in hints.items()
        if not name.startswith("_") and (result.__name__, name) not in PRIVATE
    }


def entries(documented, title):
    """The names that a section of the docstring explains."""
    section = re.search(rf"^{title}:\n((?: .*\n?)+)", inspect.getdoc(documented), re.M)
    lines = re.findall(r"^    (\w+(?:, \w+)*): ", section[1] if section else "", re.M)
    return {name for line in lines for name in line.split(", ")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_named_typed_and_explained(name):
    function = PUBLIC[name]
    parameters, hints = inspect.signature(function).parameters, typing.get_type_hints(function)
    for key, parameter in parameters.items():
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL), key
        assert hints[key] not in (typing.Any, typing.Any | None), key
    assert entries(function, "Args") == set(parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_result_the_errors_and_an_example_are_given(name):
    function = PUBLIC[name]
    text, returned = inspect.getdoc(function), typing.get_type_hints(function)["return"]
    assert "\nReturns:\n" in text and "InputError" in entries(function, "Raises") and ">>> " in text
    assert returned is not typing.Any and set(our_types(returned)) <= set(PUBLIC.values())


@pytest.mark.parametrize("name", RESULTS)
def test_attributes_are_explained_and_of_public_types(name):
    found = attributes(PUBLIC[name])
    assert set(found) <= entries(PUBLIC[name], "Attributes")
    assert {kind for hint in found.values() for kind in our_types(hint)} <= set(PUBLIC.values())


def test_load_takes_every_data_option():
    assert set(inspect.signature(flintcv.load).parameters) == {
        "path",
        "parameters",
        "name",
        *OPTIONS,
    }
