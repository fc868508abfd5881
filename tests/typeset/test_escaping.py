"""Any text comes back unchanged through a Markdown parser and through a shell."""

import html
import os
import re
import shutil
import subprocess

import pytest
from example_certificates import HOSTILE
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from flintcv.typeset import as_markdown, blocks, escaping

NASTY = st.text(st.sampled_from([*HOSTILE, *"!+.:;\\=\r\u2028"]) | st.characters(), min_size=1)
MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@given(NASTY)
def test_markdown_shows_any_text_as_it_is(text):
    line = ["(", text, ") and (", blocks.Code(text), ")"]
    parts = [blocks.Paragraph(line), blocks.Bullets([line]), blocks.TableBlock(["a"], [[line]])]
    page = MARKDOWN.render(as_markdown.render(blocks.Document(line, parts)))
    tags = set(re.findall(r"<(\w+)", page)) - {"code"}
    assert tags == {"h1", "p", "ul", "li", "table", "thead", "tbody", "tr", "th", "td"}
    shown = html.unescape(re.sub("<.*?>", "", page))
    assert shown.count(f"({escaping.visible(text)}) and ({escaping.visible(text)})") == 4


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
@given(NASTY.map(lambda text: text.replace("\0", "")), st.booleans())
def test_a_shell_reads_back_any_word(word, ascii_only):
    word = word.encode("utf-8", "replace").decode()
    line = escaping.shell_line(["printf", "%s|", word, "end"], ascii_only)
    assert line.isprintable() and (line.isascii() or not ascii_only)
    environment = {"PATH": os.environ["PATH"]}
    run = subprocess.run(["bash", "-c", line], capture_output=True, check=True, env=environment)
    assert run.stdout == f"{word}|end|".encode()
