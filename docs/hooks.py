"""What MkDocs adds to the Markdown in this folder: the pages from the repository's root, the API and the equations.

Equations become MathML while the site is built, so the pages load nothing from the network.
"""

import os
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md", "CONTRIBUTING.md": "contributing.md"}
MODULES = ("phy", "phy.blocks", "phy.theory", "phy.tf")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, name in PAGES.items():
        text = (ROOT / source).read_text(encoding="utf-8")
        text = re.sub(r"(?<=\]\()(?:docs/)?([^)#]+)", lambda link: PAGES.get(link[1], link[1]), text)
        files.append(File.generated(config, name, content=text))
    for module in MODULES:
        files.append(File.generated(config, f"reference/{module}.md", content=f"# {module}\n\n::: {module}\n"))
    for path in (*sorted(ROOT.glob("notebooks/*.ipynb")), *sorted(ROOT.glob("scenarios/*.toml"))):
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=os.fspath(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = re.sub(r"\]\(\.\./(notebooks|scenarios)/", r"](\1/", markdown)
    return re.sub(r"(?ms)^\$\$(.*?)\$\$$", lambda found: convert(found[1].strip(), display="block"), markdown)
