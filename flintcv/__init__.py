"""Rigorous certificates of multipartite entanglement for states of light.

The names in `__all__` are the whole public API; every submodule is private. They are imported
when first used, so that the command starts quickly and the checker loads nothing else.
"""

from importlib import import_module

__version__ = "0.1.0"

_HOMES = {
    "proof.certificate": "Certificate",
    "errors": "FlintcvWarning InputError Interrupted",
    "indices": "next_multiindex nth_multiindex nth_multiindex_2d rank unrank",
    "api.certify": "certify",
    "api.constructors": "coherent covariance density fock from_qutip gaussian mixture moments "
    "samples vacuum w",
    "api.export": "draw proof_log",
    "api.index": "monomial_of row_of",
    "api.inequality": "inequality",
    "api.loading": "load",
    "api.minor": "minor moment negative_minors",
    "api.ops": "add beam_splitter cz displace loss noise phase squeeze subtract transfer "
    "two_mode_squeeze",
    "api.plan": "plan",
    "api.ranges": "certify_range",
    "api.result": "Result",
    "api.sweep": "sweep",
    "api.verify": "verify",
    "states.state": "State",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'flintcv' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"flintcv.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
