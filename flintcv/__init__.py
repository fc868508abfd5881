"""Rigorous certificates of multipartite entanglement for states of light."""
