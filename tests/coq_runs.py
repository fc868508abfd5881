"""Running Coq on exported files."""

import os
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="coqc is absent; install Coq")
slow = pytest.mark.skipif(
    not os.environ.get("FLINTCV_SLOW_COQ"), reason="it takes minutes; set FLINTCV_SLOW_COQ=1"
)

REAL_AXIOMS = {"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep"}
CHECKER_SAYS_NO = re.compile(r'has type "true = true" while it is expected to have type "check_')


def coqc(folder, name, text):
    (folder / f"{name}.v").write_text(text, encoding="utf-8")
    return subprocess.run(
        ["coqc", f"{name}.v"], cwd=folder, capture_output=True, encoding="utf-8", timeout=280
    )


def assert_accepted(done):
    assert done.returncode == 0, done.stderr
    title, *names = re.findall(r"^\S+", done.stdout, re.M)
    assert title == "Axioms:" and {name.split(".")[-1] for name in names} <= REAL_AXIOMS


def assert_rejected(done):
    assert done.returncode == 1 and CHECKER_SAYS_NO.search(" ".join(done.stderr.split())), done


def parts(text):
    """The preface, the definitions, the claim, the library and the steps."""
    return re.split(r"^(?=\(\* PART \d)", text, flags=re.M)


def replaced(text, old, new):
    assert text.count(old) == 1, old
    return text.replace(old, new)


def with_noise(text):
    """Let the premises, of degree 2, allow one more photon of classical noise on mode 1.

    That much noise breaks all entanglement with the mode, so the claim is then false. It adds 1 to
    ⟨ad1 a1⟩, or 2 to the variances of x1 and p1, and changes no other premise.
    """

    def widen(found):
        upper = Fraction(found[3].strip("()")) + (1 if "Moment" in found[1] else 2)
        return f"{found[1]} {found[2]} ({upper})"

    quantity = r"(Moment \[ad 1; a 1\]|Covariance \(X 1\) \(X 1\)|Covariance \(P 1\) \(P 1\))"
    text, count = re.subn(rf"{quantity} (\S+) ([^\s;\]]+)", widen, text)
    assert count in (1, 2)
    return text


def with_coherent_state(cat):
    """Let the cat's premises allow a product of coherent states, α = 1, where both means are 1."""
    return replaced(cat, "[a 1; ad 2] 1.037314720727548095877809764", "[a 1; ad 2] 1")
