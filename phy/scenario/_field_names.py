"""The field's names for what has another name here, or is not built in, and the advice for each."""

from phy.parts._kinds import squeezed

_OWN = "is not built in; docs/own-parts.md shows how to add it as"
_ADVICE = {
    "cfo freq_offset carrier_offset carrier_frequency_offset": "the carrier frequency offset is frequency_offset",
    "cp ncp cp_length cp_len guard guard_interval": "the length of the cyclic prefix is cyclic_prefix",
    "N nfft n_fft fft fft_size nsc n_subcarriers num_subcarriers": "the number of subcarriers is subcarriers",
    "n subblock subblock_size": "the size of a subblock is group, and the number of all subcarriers is subcarriers",
    "k": "the number of active subcarriers in a subblock is active",
    "K": "the Rician K-factor is k_factor_db, and the number of active subcarriers in a subblock is active",
    "S": "the number of selected subcarriers is selected",
    "n_taps num_taps paths": "the number of channel taps is taps",
    "L": "the number of channel taps is taps, and the number of hops is hops",
    "M qam psk order constellation": 'the constellation is set by its name, as in modulation = "16qam"',
    "nt ntx n_tx num_tx": "the number of transmit antennas is tx_antennas",
    "nr nrx n_rx num_rx mrc": "the number of receive antennas is rx_antennas",
    "mimo antenna antennas": "the numbers of antennas are tx_antennas and rx_antennas",
    "gsm": 'generalised spatial modulation is scheme = "spatial" with active above 1',
    "vblast blast": 'V-BLAST is scheme = "ofdm" with allocation = "uniform" and tx_antennas',
    "ssk gssk alamouti stbc sfbc": 'give its codewords with scheme = "codebook", as docs/antennas.md shows',
    "afdm afdm-im otfs otfs-im ocdm ocdm-im": 'the key waveform chooses "afdm", "otfs" or "ocdm", beside a scheme',
    "c1 c2": "the chirp rates of AFDM are afdm_c1 and afdm_c2",
    "snr esn0 esn0_db power": "the SNR is snr_db, which is P/N0 for a whole frame, or ebn0_db",
    "ebno ebn0 ebno_db eb/n0": "Eb/N0 is ebn0_db",
    "scs subcarrier_spacing": "the subcarrier spacing is spacing_khz",
    "speed velocity mobility fd doppler_hz": "set doppler, the largest Doppler shift over the subcarrier spacing",
    "trials iterations runs n_frames num_frames": "the number of trials is frames",
    "legend name": "the name of a curve is label",
    "protocol": "the relaying protocol is relaying",
    "rate": "the rate of the channel code is code_rate, and spectral_efficiency is a column of the results",
    "gain": "the mean gains of the links are hop1_gain_db, hop2_gain_db and direct_gain_db",
    "cdl epa eva etu": 'the only standard channels that are built in are those of 3GPP with channel = "tdl"',
    "gfdm fbmc ufmc": f"that waveform {_OWN} an experiment",
    "fec coding": 'the channel code is code = "ldpc", with code_rate',
    "bler": 'bler is a column of the results, which code = "ldpc" fills; without a code it is fer',
    "ber ser fer": 'error rates are columns of the results, which measure = "link" fills; y chooses the one to draw',
    "rayleigh fading": 'Rayleigh fading is channel = "iid", or "multipath" for correlated subcarriers',
    "rician rice ricean": 'Rician fading is set by k_factor_db, with channel = "iid" or "multipath"',
    "m nakagami": 'Nakagami-m fading is set by nakagami_m, with channel = "iid"',
    "pa hpa rapp amplifier clipping ibo": "the power amplifier is set by backoff_db and smoothness",
    "conv convolutional turbo polar bch reed_solomon": 'the only channel code that is built in is code = "ldpc"',
    "phase_noise phase_noise_db phn linewidth": f"phase noise {_OWN} an impairment",
    "iq_imbalance iqi": f"IQ imbalance {_OWN} an impairment",
    "adc adc_bits quantization quantisation timing_offset sto": f"that effect {_OWN} an impairment",
    "secrecy secrecy_rate secrecy_capacity eavesdropper": f"the secrecy rate {_OWN} a measure",
    "ris irs noma": f"that system {_OWN} an experiment",
}
# The letter case of a one-letter symbol carries its meaning.
_BY_NAME = {
    name if len(name) == 1 else squeezed(name): text for names, text in _ADVICE.items() for name in names.split()
}


def advice(word: str) -> str:
    """'; …' for a key or a value that people know by this name, and otherwise nothing."""
    found = _BY_NAME.get(word.strip()) or _BY_NAME.get(squeezed(word))
    return f"; {found}" if found else ""
