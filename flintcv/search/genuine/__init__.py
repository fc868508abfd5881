"""The semidefinite program that proposes witnesses of genuine multipartite entanglement."""
