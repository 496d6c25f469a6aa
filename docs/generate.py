"""Write the tables of docs/keys.md and docs/api.md from the code: `python docs/generate.py`. Needs the tf extra.

A table stands between `<!-- NAME -->` and `<!-- end -->`. NAME is `keys`, or a public module.
"""

import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

from phy.parts._kinds import OneOf
from phy.parts._part import Choice
from phy.report._table import cell_text
from phy.scenario._keys import KEYS, chosen_by, needs

# A key that belongs to a part, as `taps` does to a channel, follows the key that chooses the part. Others come last.
TOPICS = {
    "SNR and what is measured": "snr_db ebn0_db charge_prefix measure outage_snr_db versus",
    "Monte Carlo": "frames target_errors target_precision estimator seed",
    "Scheme and detector": "scheme subcarriers modulation detector code",
    "Subcarrier selection and power": "selected min_slot_snr_db selection pairing allocation",
    "Network": "hops relaying direct_link relays relay_selection hop1_gain_db hop2_gain_db direct_gain_db "
    "path_loss_exponent relay_position source_share",
    "Channel": "channel k_factor_db nakagami_m doppler doppler_model",
    "Antennas and waveform": "tx_antennas rx_antennas waveform equalizer cyclic_prefix domain",
    "CSI and hardware": "csi csi_correlation frequency_offset backoff_db smoothness impairment",
}


def topics() -> dict[str, list[str]]:
    found = {
        topic: [name for head in heads.split() for name in (head, *(k for k in KEYS if chosen_by(k)[0] == head))]
        for topic, heads in TOPICS.items()
    }
    return found | {"Other keys": [name for name in KEYS if not any(name in names for names in found.values())]}


def keys(names: list[str]) -> Iterator[tuple[str, ...]]:
    yield "key", "default", "meaning"
    for name in names:
        key = KEYS[name]
        values = key.kind.describe().replace("a whole number", "an integer").replace("9.22337e+18", "2^63 − 1")
        if isinstance(key.kind, OneOf):
            values = ", ".join(f"`{value}`" for value in key.kind.titles)
        if isinstance(key.kind, Choice) and key.kind.own:
            values += f"{', or ' if values else ''}[your own function](own-parts.md)"
        condition = needs(name).replace('" or "', '", "')
        meaning = f"{key.help}<br>*Values:* {values}." + (
            f"<br>*Has an effect with:* {condition}." if condition else ""
        )
        yield f"`{name}`", cell_text(key.default), meaning


def public(module: str) -> Iterator[tuple[str, ...]]:
    yield "call", "gives"
    names = vars(importlib.import_module(module))
    for name in names["__all__"]:
        thing = names[name]
        parameters = inspect.signature(thing.__init__ if module == "phy.tf" and inspect.isclass(thing) else thing)
        bare = [
            parameter.replace(annotation=parameter.empty)
            for parameter in parameters.parameters.values()
            if parameter.name not in ("self", "args", "kwargs")
        ]
        summary = " ".join(inspect.getdoc(thing).split("\n\n")[0].split())
        yield f"`{name}{inspect.Signature(bare)}`", re.sub(r"([|*])", r"\\\1", summary)


def table(lines: Iterator[tuple[str, ...]]) -> str:
    heading, *rows = lines
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


def generated(name: str) -> str:
    if name != "keys":
        return table(public(name))
    return "".join(f"\n### {topic}\n\n{table(keys(names))}" for topic, names in topics().items()) + "\n"


def filled(text: str, without: str = "") -> str:
    """The page with its tables up to date, but for the one named."""

    def fill(match: re.Match[str]) -> str:
        return match[0] if match[1] == without else f"<!-- {match[1]} -->\n{generated(match[1])}<!-- end -->"

    return re.sub(r"(?s)<!-- ([\w.]+) -->\n.*?<!-- end -->", fill, text)


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
