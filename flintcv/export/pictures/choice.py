"""The picture that suits a verified certificate."""

from matplotlib.figure import Figure

from flintcv.export.blocks import plain
from flintcv.export.escaping import shortened
from flintcv.export.logs.log import Wording, title
from flintcv.export.pictures import bounds as picture_bounds
from flintcv.export.pictures import cuts as picture_cuts
from flintcv.export.pictures import tree as picture_tree
from flintcv.export.pictures.canvas import Canvas, Json, encoded, styled
from flintcv.limits import MAX_LISTED_PARTIES

_MAX_LATTICE_PARTIES = 5  # 52 decompositions; six parties have 203
_MAX_ASSUMPTIONS = 2


def picture(certificate: Json, format: str) -> bytes:
    with styled():
        return encoded(figure_of(certificate), format)


def figure_of(certificate: Json) -> Figure:
    claim, steps = certificate["claim"], certificate["steps"]
    words = Wording(certificate)
    caption = [plain(words.claim), *(shortened(plain(line), 300) for line in words.assumptions)]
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
