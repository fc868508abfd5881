"""A document as LaTeX. Its body defines nothing and needs only amsmath, so it can be pasted."""

from collections.abc import Iterator, Sequence

from flintcv.typeset import blocks as b
from flintcv.typeset import escaping
from flintcv.typeset.as_text import column_widths
from flintcv.typeset.polynomial import filled, points

BEGIN = (
    "% ---- BEGIN: paste from here into a manuscript. It needs amsmath and one wide column. ----"
)
END = "% ---- END: paste up to here. ----"

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,textcomp,amsmath}
\usepackage[margin=25mm]{geometry}
\begin{document}
\appendix"""
_LINE_POINTS = 440  # of the 455 that the preamble gives
_COLUMN_GAP = 12  # in points: LaTeX's default, twice \tabcolsep
_ROWS_IN_A_PIECE = 16  # a tabular cannot run over a page, so a long table is set in pieces


def render(document: b.Document) -> str:
    """A whole LaTeX file in ASCII. The part between BEGIN and END can be pasted elsewhere."""
    short_title = b.spans(document.title)[0]  # no file name goes into a table of contents
    body = [
        "\\begingroup\n\\setlength{\\emergencystretch}{20em}\n"
        "\\setlength{\\parindent}{0pt}\\setlength{\\parskip}{1.2ex plus 0.4ex}",
        f"\\section[{_span(short_title)}]{{\\raggedright {_line(document.title)}}}",
        *map(_block, document.blocks),
        r"\endgroup",
    ]
    return "\n\n".join([_PREAMBLE, BEGIN, *body, END, r"\end{document}"]) + "\n"


def _block(block: b.Block) -> str:
    match block:
        case b.Heading(text, level):
            return f"\\{'sub' * level}section*{{{_line(text)}}}"
        case b.Paragraph(text):
            return _folded(_line(text))
        case b.Bullets(items):
            lines = (_folded(rf"\item {_line(item)}") for item in items)
            return _within("itemize", r"\setlength{\itemsep}{0pt}\raggedright", *lines)
        case b.TableBlock():
            return "\n".join(_table(block))
        case b.Formula(pieces):
            # Unlike a display, a formula in a centred paragraph breaks to fit any column.
            return _displayed("\n".join(piece.latex for piece in pieces))
        case b.Matrix(name, cells):
            body = " \\\\\n".join(" & ".join(cell.latex for cell in row) for row in cells)
            return _displayed(f"{name.latex} = {_within('pmatrix', body)}")
        case b.Command(words):
            line = escaping.latex(escaping.shell_line(words, ascii_only=True), literal=True)
            return _within("quote", _folded(rf"\raggedright\texttt{{{line}}}"))


def _displayed(formula: str) -> str:
    return f"\\nopagebreak{{\\centering\\lineskip=3pt $\\displaystyle {formula}$\\par}}"


def _within(environment: str, *lines: str) -> str:
    return "\n".join([rf"\begin{{{environment}}}", *lines, rf"\end{{{environment}}}"])


def _table(table: b.TableBlock) -> Iterator[str]:
    """The table as one or more tabulars, whose widest columns wrap if the line is too short."""
    natural = [max(map(_width, column)) for column in zip(table.header, *table.rows, strict=True)]
    widths = column_widths(natural, _LINE_POINTS - _COLUMN_GAP * len(natural))
    wraps = [width < own for width, own in zip(widths, natural, strict=True)]
    layout = "".join(
        rf"p{{{width / _LINE_POINTS:.3f}\linewidth}}" if wrap else "l"
        for width, wrap in zip(widths, wraps, strict=True)
    )

    def row(cells: Sequence[b.Line]) -> str:
        texts = (r"\raggedright " * w + _line(cell) for cell, w in zip(cells, wraps, strict=True))
        return _folded(" & ".join(texts) + r" \tabularnewline")

    pieces = -(-len(table.rows) * (1 + any(wraps)) // _ROWS_IN_A_PIECE)
    size = -(-len(table.rows) // pieces)
    for start in range(0, len(table.rows), size):
        yield _within(
            "center",
            rf"\renewcommand{{\arraystretch}}{{1.2}}\begin{{tabular}}{{{layout}}}",
            rf"\hline {row(table.header)} \hline",
            *map(row, table.rows[start : start + size]),
            r"\hline\end{tabular}",
        )


def _width(line: b.Line) -> float:
    """An estimate of the line's width in points, on the wide side."""
    return sum(
        points(span.latex)
        if isinstance(span, b.Math)
        else 5.3 * len(ascii(span if isinstance(span, str) else span.text)[1:-1])
        for span in b.spans(line)
    )


def _line(line: b.Line) -> str:
    return "".join(map(_span, b.spans(line)))


def _span(span: b.Span) -> str:
    if isinstance(span, b.Math):
        return f"${span.latex}$"
    if isinstance(span, b.Code):
        return rf"\texttt{{{escaping.latex(span.text, literal=True)}}}"
    return escaping.latex(span)


def _folded(source: str) -> str:
    """Short lines of source, with the same meaning. Long words are folded behind a comment sign."""
    words = [word for word in source.replace("\\ ", "\\space{}").split(" ") if word]
    lines = []
    for line in filled(words, 100):
        pieces = line.replace(r"\allowbreak{}", "\\allowbreak{}\0").split("\0")
        lines.append("%\n".join("".join(pieces[k : k + 7]) for k in range(0, len(pieces), 7)))
    return "\n".join(lines)
