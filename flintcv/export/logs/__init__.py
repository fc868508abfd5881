"""Proof logs: one document, set as text, Markdown or LaTeX."""
