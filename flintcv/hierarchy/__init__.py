"""The partially transposed moment matrices of Shchukin and Vogel, and their minors.

The rows of order n are the normally ordered monomials of degree up to n, and M_rt = ⟨r† t⟩. M^I is
the same matrix for the state with the modes I transposed. It is positive semidefinite if the state
is separable across that cut, so a negative principal minor proves entanglement.
"""
