"""What all commands share: bad calls are refused, inputs are kept, and help is quick."""

import re
import subprocess
import sys

import pytest
from running import refused

from flintcv.cli.main import COMMANDS

VACUUM = '[state]\nkind = "vacuum"\nmodes = 2\n'


@pytest.fixture
def w4(root):
    return root / "data/w4.toml"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("certify --order 9", "Use --order 5"),
        ("certify --order 0", "from 1 upwards"),
        ("certify --order 99999999999999999999", "too many rows"),
        ("certify --set alpah=1", "Did you mean 'alpha'?"),
        ("certify --set alpha", "name=value"),
        ("certify --parties 1,2/2,3", "mode 2 is in two parties"),
        ("certify --parties 1/5", "no mode 5"),
        ("certify --parties 1-4", "two parties"),
        ("certify --parties 1-4/rest", "party 2 has no mode"),
        ("certify --vacuum 1", "--vacuum is for data"),
        ("certify -o nowhere/c.json", "no folder"),
        ("minor --transpose 5 --rows 1", "no mode 5"),
        ("minor --transpose 1 --rows 0", "count from 1"),
        ("minor --transpose 1 --rows 2,a1", "listed twice"),
        ("minor --transpose 1 --rows a5", "names mode 5"),
        ("minor --transpose 1 --rows 1-99999999999", "at most 200 rows"),
        ("minor --transpose 1 --rows 1000000000000000", "degree above"),
        ("minor --transpose 1 --rows 1 --digits 99999", "--digits"),
        ("minor --transpose 1 --order 3 --size 9", "too many"),
        ("minor --transpose 1", "--rows"),
        ("minor --rows 1", "--transpose"),
    ],
)
def test_bad_calls(w4, arguments, message):
    command, *rest = arguments.split()
    assert message in refused(command, w4, *rest)


def test_an_output_never_replaces_an_input_or_is_spoilt_by_an_error(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(VACUUM)
    assert "destroy the input" in refused("certify", path, "-o", path)
    assert "gone.toml" in refused("certify", tmp_path / "gone.toml", "-o", path)
    assert path.read_text() == VACUUM


@pytest.mark.parametrize("command", COMMANDS)
def test_help_loads_nothing_heavy(command):
    code = f"import sys, runpy\nsys.argv = ['flintcv', '{command}', '--help']\n"
    code += "try: runpy.run_module('flintcv', run_name='__main__')\n"
    code += "except SystemExit as e: print(e.code, {'numpy', 'flint', 'rich'} & set(sys.modules))"
    out = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    assert out.endswith("0 set()\n")


def test_the_proof_of_a_model_loads_no_parser_of_data(tmp_path):
    (path := tmp_path / "vacuum.toml").write_text(VACUUM)
    code = f"import sys, flintcv; flintcv.certify(flintcv.load({str(path)!r})); print(*sys.modules)"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "flintcv.check.document" in out.stdout
    assert not re.findall(r"flintcv\.(?:readers\.(?:files|kinds|bounds)|doubts|shots)", out.stdout)
