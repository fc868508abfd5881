"""Sentences, formulas and tables, and how they are set as text, Markdown and LaTeX."""
