"""What transmit antennas, the equalizers and the other waveforms work with, and the refusal of all else."""

from typing import Any

from phy.blocks.equalizers._linear import Mmse
from phy.blocks.impairments._impairment import Radio
from phy.blocks.schemes._classic import Classic
from phy.blocks.schemes._grouped import Grouped
from phy.blocks.schemes._scheme import Scheme
from phy.blocks.waveforms._waveform import WaveformView
from phy.common._errors import InputError
from phy.link._network_limits import require_full_band
from phy.link._plan import Plan
from phy.link._system import MatrixModel
from phy.parts._part import Context, OwnPart

_MOST_BAND, _MOST_RESPONSES = 2**21, 2**24  # complex values: of one frame's moving channel, and of one block's channels


def check_matrix_keys(plan: Plan) -> None:
    """Refuse what the keys alone rule out."""
    if not (cause := plan.matrix_cause):
        return
    if other := plan.first_set("relaying", "direct_link", "relays"):
        raise InputError(f"{cause} works over one hop or a chain of DF relays, and not with {other}")
    if plan.tx_antennas > 1 and plan.channel.name == "awgn":
        raise InputError(f'{cause} needs fading, since on channel = "awgn" a receiver cannot tell the antennas apart')
    if plan.versus is not None:
        raise InputError(f"{cause} has uniform power only, so there is no other allocation for versus")


def build_matrix(plan: Plan, context: Context, radio: Radio, scheme: Scheme[Any]) -> tuple[MatrixModel, Grouped]:
    """The model, and the scheme as its receiver decides it."""
    grouped, offset = _with_subblocks(plan, context, scheme), plan.impaired("frequency_offset")
    waveform = plan.waveform.build(WaveformView(scheme.subcarriers, plan.impaired("doppler")), context)
    equalizer = plan.equalizer
    if waveform.name != "ofdm" and not equalizer.knows_ici:
        if context.given.get("equalizer") == "one_tap" and plan.measure.receives:
            raise InputError('equalizer = "one_tap" needs waveform = "ofdm"; use "mmse", "zf" or "joint"')
        equalizer = Mmse()
    model = MatrixModel(waveform, equalizer, offset if equalizer.knows_ici else 0.0)
    _check_channels(plan, radio, grouped)
    if not plan.measure.receives:
        return model, grouped
    context.cells["equalizer"] = equalizer.name
    _check_receiver(plan, model)
    if equalizer.knows_ici:
        _check_knowledge(plan, radio, f'equalizer = "{equalizer.name}"')
    return model, context.once(equalizer.prepare, grouped, radio.antennas)


def _with_subblocks(plan: Plan, context: Context, scheme: Scheme[Any]) -> Grouped:
    """Plain OFDM becomes the scheme whose subblocks are single subcarriers that are always on."""
    if isinstance(scheme, Grouped):
        return scheme
    require_full_band(plan, scheme.subcarriers, plan.allocation, str(plan.matrix_cause))
    context.cells["selected"] = scheme.subcarriers
    return context.once(_plain, scheme.modulation, scheme.subcarriers, scheme.antennas)


def _plain(modulation: str, subcarriers: int, antennas: int) -> Classic:
    return Classic(modulation=modulation, subcarriers=subcarriers, antennas=antennas, group=1, active=1)


def _check_channels(plan: Plan, radio: Radio, scheme: Grouped) -> None:
    block = getattr(plan.code, "block_frames", 1)
    if (values := radio.antennas * scheme.slots * block) > _MOST_RESPONSES:
        sizes = "tx_antennas × rx_antennas × subcarriers" + " × block_frames" * (block > 1)
        raise InputError(f"{sizes} is {values:,}, but it must be at most {_MOST_RESPONSES:,}")


def _check_receiver(plan: Plan, model: MatrixModel) -> None:
    equalizer, detector = model.equalizer, plan.detector
    chosen = f'equalizer = "{equalizer.name}"'
    if not plan.measure.sends and equalizer.knows_ici:
        raise InputError(f'measure = "{plan.measure.name}" needs waveform = "ofdm" with equalizer = "one_tap"')
    if plan.code.coded and equalizer.searches and equalizer.knows_ici:
        raise InputError(f'code = "{plan.code.name}" needs soft decisions, which {chosen} does not give; use "mmse"')
    if isinstance(detector, OwnPart) and (plan.tx_antennas > 1 or equalizer.searches):
        cause = plan.matrix_cause if plan.tx_antennas > 1 else chosen
        raise InputError(f"a detector of your own gets one y and one h for each symbol, which {cause} does not give")
    if equalizer.searches and not detector.exact:
        raise InputError(
            f'detector = "{detector.name}" needs separated symbols, and {chosen} searches over them jointly here; '
            'use equalizer = "mmse" or "zf"'
        )


def _check_knowledge(plan: Plan, radio: Radio, chosen: str) -> None:
    """For the equalizers that know all of H."""
    if plan.cyclic_prefix is not None and plan.cyclic_prefix < radio.memory:
        raise InputError(f"{chosen} needs a cyclic_prefix of at least {radio.memory}, not {plan.cyclic_prefix}")
    for name in ("doppler", "frequency_offset"):
        if plan.impaired(name) and not plan.csi.perfect:
            raise InputError(
                f'{chosen} with {name} needs csi = "perfect", since csi = "{plan.csi.name}" does not estimate the ICI'
            )
    if plan.impaired("doppler"):
        size, dense = radio.models[0].subcarriers, plan.channel.name != "multipath"
        width = size if dense else min(size, 2 * radio.memory + 1)
        if (values := max(radio.antennas, plan.tx_antennas) * plan.tx_antennas * size * width) > _MOST_BAND:
            form = f'a dense matrix on channel = "{plan.channel.name}"' if dense else "a band matrix"
            raise InputError(
                f"{chosen} with doppler holds H as {form}, of {values:,} entries here and at most {_MOST_BAND:,}; "
                f"use fewer subcarriers, antennas or taps"
            )
