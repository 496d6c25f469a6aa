"""The system as differentiable Sionna blocks. Needs the `tf` extra.

The blocks follow Sionna's conventions: batch axes first, bits as floats, `precision`, and LLR = ln P(1)/P(0). The last
axis is the slot, S + 1 long with the complementary slot last; for the codebook blocks it is one subblock. All run
eagerly, under `tf.function` and under XLA.
"""

from phy.common._errors import require_extra as _require_extra
from phy.tf._quiet import quietly as _quietly

_require_extra("tf", "phy.tf")
with _quietly():
    import sionna.phy as _sionna  # noqa: F401
    import tensorflow as _tensorflow

    _tensorflow.config.list_physical_devices()  # the search for a GPU has its own remarks

from phy.tf._allocation import UniformAllocation, WaterfillingAllocation  # noqa: E402
from phy.tf._codebook import CodebookDemapper, CodebookInformation, CodebookMapper  # noqa: E402
from phy.tf._mapping import IMMapper, all_patterns, pattern_of  # noqa: E402
from phy.tf._relaying import AFCapacity, AmplifyAndForward, CopyCombiner  # noqa: E402
from phy.tf._scores import Capacity, MutualInformation  # noqa: E402
from phy.tf._selection import Selection, SlotDemapper, SlotMapper  # noqa: E402
from phy.tf._soft import IMDemapper  # noqa: E402

__all__ = [
    "AFCapacity",
    "AmplifyAndForward",
    "Capacity",
    "CodebookDemapper",
    "CodebookInformation",
    "CodebookMapper",
    "CopyCombiner",
    "IMDemapper",
    "IMMapper",
    "MutualInformation",
    "Selection",
    "SlotDemapper",
    "SlotMapper",
    "UniformAllocation",
    "WaterfillingAllocation",
    "all_patterns",
    "pattern_of",
]
