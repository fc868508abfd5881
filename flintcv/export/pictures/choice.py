"""The picture that suits a verified certificate."""

from matplotlib.figure import Figure

from flintcv.export.logs.log import title
from flintcv.export.pictures import bounds as picture_bounds
from flintcv.export.pictures import cuts as picture_cuts
from flintcv.export.pictures import tree as picture_tree
from flintcv.export.pictures.canvas import Canvas, encoded, styled
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.proof.claim import Statement
from flintcv.typeset.blocks import plain
from flintcv.typeset.escaping import shortened

_MAX_LATTICE_PARTIES = 5  # 52 decompositions; six parties have 203
_MAX_ASSUMPTIONS = 2


def picture(said: Statement, format: str) -> bytes:
    with styled():
        return encoded(figure_of(said), format)


def figure_of(said: Statement) -> Figure:
    certificate = said.certificate
    claim, steps = certificate["claim"], certificate["steps"]
    caption = [said.sentence, *(shortened(line, 300) for line in said.assumptions)]
    if len(caption) > 1 + _MAX_ASSUMPTIONS:
        caption[1 + _MAX_ASSUMPTIONS :] = ["The proof log has the other assumptions."]
    canvas = Canvas(shortened(plain(title(certificate)), 160), " ".join(caption))
    if "range" in claim:
        return picture_bounds.pieces(certificate, canvas)
    if steps[0]["rule"] == "genuine":
        return picture_bounds.genuine(steps[0], canvas)
    if len(claim["parties"]) <= _MAX_LATTICE_PARTIES:
        return picture_cuts.lattice(certificate, canvas)
    if len(claim["parties"]) <= MAX_LISTED_PARTIES and steps[0]["rule"] != "merge":
        return picture_cuts.cut_map(certificate, canvas)
    return picture_tree.merge_tree(certificate, canvas)
