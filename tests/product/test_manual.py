"""The manual's code, links and generated pages, and the notebooks."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from risklattice.runs.job import make_job
from risklattice_flows.cli.main import invoke

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def having(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


@having("python")
@pytest.mark.usefixtures("here", "no_figures")
def test_python_blocks_run(page):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


@having("toml")
def test_toml_blocks_are_study_files(page, here):
    for block in blocks(page, "toml"):
        (here / "study.toml").write_text(block, encoding="utf-8")
        assert make_job("study.toml", {}).study == tomllib.loads(block)["study"]


@having("sh")
@pytest.mark.usefixtures("here")
def test_commands_have_valid_settings(page, monkeypatch):
    """Stop each `run` and `reproduce` once its settings have passed every check."""
    monkeypatch.setattr("risklattice.runs.steps.execute", lambda job: None)
    monkeypatch.setattr("risklattice.report.run.load", lambda folder: None)
    monkeypatch.setattr("risklattice_flows.cli.terminal.show_run", lambda run: None)
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if re.match("risklattice (run|reproduce)", line) and ".toml" not in line:
            assert invoke(shlex.split(line, comments=True)[1:]) == 0, line


def test_links_lead_somewhere():
    broken = []
    for page in [*PAGES, ROOT / "reports" / "reproduction" / "README.md", ROOT / "data" / "README.md"]:
        text = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
        for file, anchor in re.findall(r"(?<!\\)\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
            target = page.parent / file if file else page
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else []
            anchors = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_generated_pages_are_current():
    for file, page in runpy.run_path(ROOT / "scripts" / "build_docs.py")["PAGES"].items():
        assert (ROOT / "docs" / file).read_text(encoding="utf-8") == page(), "run `make docs`"


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run(path, here):
    notebook = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": here}}).execute()
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")
