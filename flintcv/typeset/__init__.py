"""Sentences, formulas and tables, and how they are set as text, Markdown and LaTeX.

A proof log is built once, from the `blocks`, and each of `as_text`, `as_markdown` and `as_latex`
renders it. `formulas` and `notation` write numbers and operators. `symbolic` and `polynomial`
expand a minor in the moments, and set the result.
"""
