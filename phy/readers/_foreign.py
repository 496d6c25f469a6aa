"""Formats that are not read. Each is refused by its name, with the line of Python that converts it."""

import re
import zipfile
from pathlib import Path

from phy.common._errors import InputError

_TOUCHSTONE_OPTIONS = re.compile(rb"(?im)^\s*#\s*[kmg]?hz\s+[syzhg]\s+(ri|ma|db)\s+r\s+\d")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def refuse_foreign(path: Path, head: bytes) -> None:
    """Refuse a file whose first bytes or name show one of these formats."""
    suffix, name = path.suffix.lower(), repr(str(path))
    members = zipfile.ZipFile(path).namelist() if head.startswith(b"PK") and zipfile.is_zipfile(path) else []
    table = f"to_csv({str(path.with_name(f'{path.stem}-converted.csv'))!r}, index=False"
    save = f"np.save({str(path.with_suffix('.npy'))!r}"
    if re.fullmatch(r"\.(s\d+p|ts)", suffix) or _TOUCHSTONE_OPTIONS.search(head):
        trace = "0, 0" if suffix == ".s1p" else "1, 0"
        kind, line = "a Touchstone file", f"{save}, skrf.Network({name}).s[:, {trace}])  # skrf is scikit-rf"
    elif {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {*members} or head.startswith(_OLD_OFFICE):
        kind = "an Excel or OpenDocument workbook"
        line = f"pd.read_excel({name}, header=None).{table}, header=False)"
    elif head.startswith(b"PAR1"):
        kind, line = "a Parquet file", f"pd.read_parquet({name}).{table})"
    elif head.startswith(b"ARROW1"):
        kind, line = "a Feather file", f"pd.read_feather({name}).{table})"
    elif any(member.endswith("/data.pkl") for member in members):
        kind, line = "a PyTorch file", f"{save}, torch.load({name}, weights_only=True).numpy(force=True))"
    elif {"format.npy", "shape.npy", "data.npy"} <= {*members}:
        kind, line = "a sparse matrix of SciPy", f"{save}, scipy.sparse.load_npz({name}).toarray())"
    else:
        return
    raise InputError(f"{path} is {kind}, which ofdm-im does not read. Convert it in Python with: {line}")
