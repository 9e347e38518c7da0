"""The examples and links of the README and the manual."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import typer

from tests.recalc.workbooks import saved
from xlpathopt.cli import app
from xlpathopt.recalc import recalculate

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
pages = pytest.mark.parametrize("page", [README, *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(
        f"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pages
def test_python_examples_give_what_they_show(page):
    failed, _ = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert not failed
    assert not blocks(page, "python"), "write it as a pycon session, so that it is checked"


@pages
def test_commands_and_their_options_exist(page):
    commands = typer.main.get_command(app).commands
    for line in "".join(blocks(page, "sh")).splitlines():
        for call in re.findall(r"\bxlpathopt [^&#]*", line):
            _, name, *arguments = shlex.split(call)
            assert commands[name].make_context(name, arguments).args == []


@pages
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_s_formulas_give_what_they_show(tmp_path):
    examples = [line.split("→") for line in blocks(README, "excel")[0].splitlines()]
    cells = {f"Sheet!A{row}": formula.strip() for row, (formula, _) in enumerate(examples, 1)}
    results = recalculate(saved(tmp_path, cells), tmp_path / "out.xlsx").results
    for (_, shown), result in zip(examples, results.values(), strict=True):
        assert f"{result.values[0]:.{len(shown.partition('.')[2])}f}" == shown.strip()
