"""The partially transposed moment matrices and their minors."""
