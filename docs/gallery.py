"""Run the bundled scenarios, and write docs/gallery.md with their figures: `python docs/gallery.py [NAME...]`.

Without names it runs all of them, which needs the tf extra. Runs are saved in results/gallery, and resume from there. A
figure's caption is the first sentence of its scenario file.
"""

import re
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[1]
SECTIONS = {
    "The paper's system": ("paper", "gain", "sending", "allocations", "link"),
    "Schemes": ("textbook", "basar", "family", "schemes", "papr", "coded"),
    "Relay networks": ("protocols", "relays", "position"),
    "Antennas and waveforms": ("spatial", "waveforms", "mobility"),
    "Channels and CSI": ("tdl", "outdated"),
    "Importance sampling": ("diversity", "outage"),
}
INTRODUCTION = """\
# Gallery

These are the bundled scenarios, each with the figure that its command draws. Start from the one nearest to your study:
`ofdm-im show NAME > mine.toml` copies it, and `ofdm-im run mine.toml` runs your version. Bands are 95% confidence
intervals, and [the recipes](recipes.md#reading-a-figure) explain the other marks. `python docs/gallery.py` generates
this page.
"""


def entry(name: str) -> str:
    text = (ROOT / "scenarios" / f"{name}.toml").read_text(encoding="utf-8")
    comment = " ".join(line.removeprefix("# ") for line in text.splitlines() if line.startswith("# "))
    title, caption = tomllib.loads(text)["title"], re.split(r"(?<=\.) (?=[A-Z`])", comment)[0]
    return (
        f"### {title}\n\n{textwrap.fill(caption, 125, break_on_hyphens=False)}\n\n"
        f"Run `ofdm-im run {name}`, or read [{name}.toml](../scenarios/{name}.toml).\n\n"
        f"![{title}](gallery/{name}.png)\n"
    )


def page() -> str:
    sections = (f"## {heading}\n\n" + "\n".join(map(entry, names)) for heading, names in SECTIONS.items())
    return "\n".join([INTRODUCTION, *sections])


def draw(name: str) -> None:
    """The run's own figure, at screen size and with a palette, which keeps the repository small."""
    results = ROOT / "results" / "gallery"
    subprocess.run([sys.executable, "-m", "phy", "run", name, "--out", results], check=True)
    image = Image.open(results / f"{name}.png").convert("RGB")
    image.thumbnail((1500, 800 if image.width < 1.7 * image.height else 1500), Image.Resampling.LANCZOS)
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(ROOT / "docs" / "gallery" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    for scenario in sys.argv[1:] or [name for names in SECTIONS.values() for name in names]:
        draw(scenario)
    (ROOT / "docs" / "gallery.md").write_text(page(), encoding="utf-8")
