import pytest

import flintcv


@pytest.fixture(scope="session")
def w4(root):
    return flintcv.load(root / "data" / "w4.toml")


@pytest.fixture(scope="session")
def d1(w4):
    return flintcv.certify_range(w4, "alpha", 0, 1.5, transpose=1, rows="13,35")


@pytest.fixture
def model(tmp_path):
    """Write a state file, and give its path."""

    def written(text, name="model.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def pair(model):
    """Two-mode squeezing, loss and noise, each given as an expression in x."""

    def written(r="0.5", eta="1", photons="0", x=0.5):
        return model(f"""
            parameters = {{ x = {x} }}
            state = {{ kind = "vacuum", modes = 2 }}
            apply = [
                {{ op = "two_mode_squeeze", pairs = [[1, 2]], r = "{r}" }},
                {{ op = "loss", eta = "{eta}" }},
                {{ op = "noise", photons = "{photons}" }},
            ]""")

    return written
