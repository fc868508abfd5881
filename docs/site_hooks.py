"""What MkDocs needs beyond the pages: the files that they link to, and the API reference."""

import inspect
from pathlib import Path

import griffe
from mkdocs.structure.files import File

import flintcv

ROOT = Path(__file__).resolve().parent.parent
LINKED = "data", "proofs"  # folders beside docs/, which the site holds inside it


def on_files(files, config):
    for path in (path for folder in LINKED for path in sorted((ROOT / folder).rglob("*"))):
        if path.is_file() and "__pycache__" not in path.parts:
            name = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, name, abs_src_path=str(path)))


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "api.md":
        public = [getattr(flintcv, name) for name in flintcv.__all__]
        for title, is_type in ("Functions", False), ("Types", True):
            own = (item for item in public if inspect.isclass(item) == is_type)
            markdown += f"\n## {title}\n\n"
            markdown += "".join(f"::: {item.__module__}.{item.__name__}\n\n" for item in own)
    if page.file.src_uri.startswith("proofs/"):
        return markdown.replace("](../docs/", "](../")
    return markdown.replace("](../", "](")


class LiveDocstrings(griffe.Extension):
    """Use what help() shows, as the data options get their entries when flintcv is imported."""

    def on_function_instance(self, *, func, **_):
        live = getattr(flintcv, func.name) if func.name in flintcv.__all__ else None
        if live and func.path == f"{live.__module__}.{live.__name__}":
            func.docstring.value = inspect.getdoc(live).replace("\nExample:", "\nExamples:")
