"""The examples in the docs run, and the docs name what exists."""

import importlib.util
import inspect
import re
import runpy
import shlex
from pathlib import Path

import pytest

import phy
from phy.report._table import COLUMNS
from phy.scenario._scenario import bundled

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
HAS_SIONNA = importlib.util.find_spec("sionna") is not None


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, folder):
    code = "\n".join(examples(page, "python"))
    if re.search(r'phy\.tf|"ldpc"', code) and not HAS_SIONNA:
        pytest.skip("needs the tf extra")
    Path("example.py").write_text(code, encoding="utf-8")
    assert {"table", "index_llrs", "counts"} & runpy.run_path("example.py").keys()


def test_the_example_scenario_and_script_run(folder):
    Path("example.toml").write_text(examples(ROOT / "docs/keys.md", "toml")[0])
    assert len(phy.simulate("example.toml", frames=9)) == 30
    assert "inverse_root" in set(runpy.run_path(str(ROOT / "scenarios/own_allocation.py"))["table"].allocation)


def test_every_key_and_column_is_documented():
    named = set(re.findall(r"`(\w+)`", (ROOT / "docs/keys.md").read_text(encoding="utf-8")))
    assert {column for column in COLUMNS if not re.match("versus_|hop[2-8]_information", column)} <= named


@pytest.mark.parametrize("name", ["keys.md", "api.md"])
def test_the_generated_tables_are_up_to_date(name):
    text, filled = (
        (ROOT / "docs" / name).read_text(encoding="utf-8"),
        runpy.run_path(ROOT / "docs/generate.py")["filled"],
    )
    assert filled(text, without="" if HAS_SIONNA else "phy.tf") == text, "run python docs/generate.py"


def test_the_gallery_is_up_to_date_and_has_every_bundled_scenario():
    gallery = runpy.run_path(ROOT / "docs/gallery.py")
    assert sorted(name for names in gallery["SECTIONS"].values() for name in names) == sorted(bundled())
    assert gallery["page"]() == (ROOT / "docs/gallery.md").read_text(encoding="utf-8"), "run python docs/gallery.py"


def test_the_tutorial_s_commands_run(cli):
    page = ROOT / "docs/tutorial.md"
    Path("study.toml").write_text(examples(page, "toml")[0], encoding="utf-8")
    for line in examples(page, "sh")[0].splitlines():
        _, command, *arguments = shlex.split(line, comments=True)
        quick = ["--set", "frames=20000", "--workers", "1"] if command == "run" else []
        assert cli(command, *arguments, *quick)[0] == 0, line


def test_the_citation_names_this_version():
    assert f"\nversion: {phy.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_help_shows_readable_signatures():
    things = [getattr(module, name) for module in (phy, phy.blocks, phy.theory) for name in module.__all__]
    signatures = {f.__name__: str(inspect.signature(f)) for f in things if inspect.isfunction(f)}
    assert [name for name, signature in signatures.items() if "numpy." in signature or len(signature) > 450] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
