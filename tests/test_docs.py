"""The examples in the docs run, and print what the docs say."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest
from running import run

import flintcv

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "proofs" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [m.name for m in pkgutil.walk_packages(flintcv.__path__, "flintcv.")]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for folder in ("data", "proofs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    return tmp_path


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run_console(block):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.M)[1:]:
        line, *expected = example.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        status = re.search(r"# exits (\d)", line)
        done = run(*arguments)
        assert (program, done.status) == ("flintcv", int(status[1]) if status else 0), done
        printed = " ".join((done.err + done.out).split())
        for text in expected:
            parts = (re.escape(" ".join(part.split())) for part in text.split("..."))
            assert re.search(".*".join(parts), printed), f"{line}\nlacks: {text}\n{done.out}"


def has_examples(page):
    return any(language in ("console", "pycon", "toml") for language, _ in blocks(page))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_examples(page, workspace):
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for language, block in blocks(page):
        if language == "console":
            run_console(block)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert runner.run(examples, clear_globs=False).failed == 0
            names = examples.globs
        elif language == "toml":
            Path("example.toml").write_text(block, encoding="utf-8")
            assert flintcv.load("example.toml").modes > 1


def test_docstrings(workspace):
    outcomes = {name: doctest.testmod(importlib.import_module(name)) for name in MODULES}
    assert [name for name, outcome in outcomes.items() if outcome.failed] == []
    assert sum(outcome.attempted for outcome in outcomes.values()) > 40


def test_the_examples_of_the_public_functions_need_nothing_but_what_they_import(workspace):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for name in flintcv.__all__:
        text = getattr(flintcv, name).__doc__
        assert not runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0)).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_commands(workspace):
    main, tests = [block.strip() for language, block in blocks(PAGES[0]) if language == "sh"]
    assert tests in (ROOT / ".ci" / "run").read_text().splitlines()
    calls = [
        part.removeprefix(".venv/bin/") for part in main.split(" && ") if "bin/flintcv" in part
    ]
    assert [run(*shlex.split(call)[1:]).status for call in calls] == [0, 0]


def test_the_commands_in_the_readme_table(workspace):
    calls = re.findall(r"\| `flintcv ([^`]+)` \|", PAGES[0].read_text(encoding="utf-8"))
    assert [run(*shlex.split(call)).status for call in calls] == [0] * 7


def test_the_citation_names_this_version():
    assert f"\nversion: {flintcv.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_public_api_is_what_the_docs_and_the_stub_list():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    stub = (ROOT / "flintcv" / "__init__.pyi").read_text()
    assert sorted(re.findall(r"import \w+ as (\w+)", stub)) == flintcv.__all__
    for name in flintcv.__all__:
        assert re.search(rf"`{name}[`(]", page), name
        assert getattr(flintcv, name).__doc__, name
