"""The normally ordered moments of each kind of state, and of a state after each op."""
