"""Text for LaTeX, in which no character of the user's is a command."""

import re
import unicodedata

_TEXT = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "`": r"\texttt{\char18}", "…": r"\ldots{}",
    "–": r"\textendash{}", "—": r"\textemdash{}", "\xa0": "~", "\t": " ", "\n": r"\\{}",
}  # fmt: skip
_SYMBOLS = {
    "−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq",
    "∞": r"\infty", "→": r"\rightarrow", "√": r"\surd", "°": r"{}^\circ", "µ": r"\mu", "λ": r"\lambda", "Λ": r"\Lambda",
    "ε": r"\varepsilon", "ς": r"\varsigma", "ο": "o", "⁻": "{}^{-}",
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθικμνξπρστυφχψω"},
    **{letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{raised: f"{{}}^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"{{}}_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}  # fmt: skip
_ESCAPES = str.maketrans(_TEXT | {symbol: rf"\ensuremath{{{math}}}" for symbol, math in _SYMBOLS.items()})


def escaped(text: str) -> str:
    """LaTeX sets this as it was typed. A line break needs a node with `align`."""
    return re.sub("-(?=-)", "-{}", unicodedata.normalize("NFC", text).translate(_ESCAPES))


def with_formulas(text: str) -> str:
    r"""A label for matplotlib: what stands between dollar signs is our own formula, and the user's are written \$."""
    pieces = re.split(r"(?<!\\)\$", text)
    return "".join(
        "$" + piece.replace(r"\mathdefault", "") + "$" if i % 2 else escaped(piece.replace(r"\$", "$"))
        for i, piece in enumerate(pieces)
    )


def beyond_pdflatex(source: str) -> list[str]:
    """The characters outside the Latin alphabets, for which pdfLaTeX has no font unless a package brings one."""
    return sorted({character for character in source if ord(character) > 0x17F and character not in "‘’“”"})
