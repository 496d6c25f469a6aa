"""Training the learned allocation, on fresh channels at every step."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import tensorflow as tf

from phy.blocks._bits import with_complementary
from phy.blocks._constellation import Constellation, label_bits
from phy.blocks._gains import Gains
from phy.blocks.allocation._learned import layer_shapes, network_inputs
from phy.common._arrays import Bool, Real
from phy.tf._allocation import UniformAllocation
from phy.tf._mapping import IMMapper, all_patterns, number_of
from phy.tf._scores import Capacity, MutualInformation

_WIDTH = 32
_LEARNING_RATE = 4e-3
_SLOTS_A_STEP = 16384  # network evaluations
Batch = dict[str, np.ndarray]


@dataclass(frozen=True)
class Task:
    """What training needs to know of the link."""

    hops: int
    selected: int
    constellation: Constellation
    informing: bool  # whether the mutual information is maximised, and not the capacity
    draw_gains: Callable[[Callable[[int], np.random.Generator], int], Gains]  # from a step's streams, for some frames


def shares(layers: Mapping[str, tf.Tensor], features: tf.Tensor, logits: tf.Tensor, active: tf.Tensor) -> tf.Tensor:
    """Each hop's share of the budget, [..., slot, hop]: the twin of `phy.blocks.allocation._learned.Network`."""
    on = active[..., None]
    hidden = tf.nn.relu(features @ layers["embed"] + layers["embed_bias"])
    pooled = tf.reduce_sum(hidden * on, -2, keepdims=True) / tf.reduce_sum(on, -2, keepdims=True)
    hidden = tf.nn.relu(hidden @ layers["own"] + pooled @ layers["pooled"] + layers["mix_bias"])
    logits += tf.nn.relu(hidden @ layers["deep"] + layers["deep_bias"]) @ layers["out"]
    return tf.nn.softmax(tf.where(on > 0, logits, -1e9), axis=-2)


def fit(
    task: Task,
    snr_db: tuple[float, float],
    steps: int,
    streams: Callable[[int, int], np.random.Generator],
    report: Callable[[int, float], None],
) -> dict[str, Real]:
    """Maximise the task's objective over a range of SNRs. `report` gets the step and the score relative to uniform's.

    For `capacity` both hops share one logit, so a slot's two SNRs stay in step, as they are at the optimum. Each hop's
    information depends on its own powers alone, so there the mean over the hops is maximised.
    """
    import keras

    informing, rng = task.informing, streams(0, -1)
    shapes = layer_shapes(_WIDTH) | {"out": (_WIDTH, 2 if informing and task.hops == 2 else 1)}
    variables = {
        name: tf.Variable(
            rng.normal(size=shape) * (len(shape) == 2 and name != "out") / math.sqrt(shape[0]), dtype="float32"
        )
        for name, shape in shapes.items()
    }
    optimizer = keras.optimizers.Adam(
        keras.optimizers.schedules.CosineDecay(_LEARNING_RATE, steps), global_clipnorm=1.0
    )
    optimizer.build(list(variables.values()))
    score = partial(_information if informing else _capacity, task)

    @tf.function(jit_compile=True, autograph=False)
    def step(batch: Batch) -> tf.Tensor:
        with tf.GradientTape() as tape:
            learned = score(batch, shares(variables, batch["features"], batch["logits"], batch["patterns"]))
            loss = -tf.reduce_mean(learned * batch["weight"])
        optimizer.apply(tape.gradient(loss, list(variables.values())), list(variables.values()))
        equal = UniformAllocation(precision="single")(batch["patterns"], batch["patterns"], 1.0)
        return tf.stack([-loss, tf.reduce_mean(score(batch, tf.stack([equal, equal], -1)) * batch["weight"])])

    totals = np.zeros(2)
    for number in range(1, steps + 1):
        totals += step(_draw(task, snr_db, partial(streams, number))).numpy()
        if number % max(1, steps // 10) == 0:
            report(number, totals[0] / totals[1])
            totals[:] = 0
    layers = {name: variable.numpy() for name, variable in variables.items()}
    return layers | {"out": np.broadcast_to(layers["out"], (_WIDTH, 2)).copy()}


def _draw(
    task: Task,
    snr_db: tuple[float, float],
    streams: Callable[[int], np.random.Generator],
) -> Batch:
    """Frames at random SNRs, with the network's inputs [frame, pattern, S, ...] for the patterns that count."""
    selected, width, informing = task.selected, task.constellation.bits, task.informing
    frames = max(8, _SLOTS_A_STEP // (selected << (selected if informing else 2)))
    rng, hops = streams(-1), task.draw_gains(streams, frames).hops
    g1, g2 = hops[0].values.T, hops[-1].values.T
    power = 10 ** (rng.uniform(*snr_db, frames) / 10)
    index_bits: Bool = rng.random((frames, selected)) < 0.5
    if informing:
        patterns = np.broadcast_to(all_patterns(selected)[1:, :-1] > 0, (frames, 2**selected - 1, selected))
    else:  # the all-zero pattern is not the network's to allocate
        patterns = (index_bits | with_complementary(index_bits.T)[-1][:, None])[:, None]
    repeated = partial(np.repeat, repeats=patterns.shape[1], axis=0)
    inputs = network_inputs(repeated(g1[:, :-1]), repeated(g2[:, :-1]), patterns.reshape(-1, selected), repeated(power))
    features, logits = (array.reshape(*patterns.shape, -1) for array in inputs)
    snr = power[:, None, None] * np.stack([g1, g2], axis=-1)  # of a slot that had the whole budget
    # Frames count in inverse proportion to what they can carry, or those at high SNR would be all that matters.
    room = np.log2(1 + snr[:, :-1].min(axis=-1) / selected).sum(axis=1)
    batch = {
        "features": features,
        "logits": logits,
        "patterns": patterns,
        "snr": snr,
        "weight": 1 / np.clip(room, 1e-12, selected * (1 + width / 2) if informing else np.inf),
        "index_bits": index_bits,
        "symbol_bits": label_bits(rng.integers(2**width, size=(frames, selected + 1)), width),
        "noise": rng.normal(size=(2, 2, frames, selected + 1)) * math.sqrt(0.5),
    }
    return {name: array.astype(np.float32) for name, array in batch.items()}


def _capacity(task: Task, batch: Batch, share: tf.Tensor) -> tf.Tensor:
    g1, g2 = tf.unstack(batch["snr"][:, :-1], axis=-1)
    return Capacity(precision="single")(g1, g2 if task.hops == 2 else None, share[:, 0, :, 0], share[:, 0, :, 1])


def _information(task: Task, batch: Batch, share: tf.Tensor) -> tf.Tensor:
    points, bits = task.constellation.points, (batch["index_bits"], batch["symbol_bits"])
    only_complementary = all_patterns(task.selected) * np.eye(task.selected + 1, dtype=np.float32)[-1]
    total = 0.0
    for hop in range(task.hops):
        powers = tf.pad(share[..., hop], [[0, 0], [1, 0], [0, 1]]) + only_complementary
        h = tf.complex(tf.sqrt(batch["snr"][..., hop]), 0.0)
        sent = IMMapper(points, "single")(*bits, tf.gather(powers, number_of(bits[0]), batch_dims=1))
        y = h * sent + tf.complex(batch["noise"][hop, 0], batch["noise"][hop, 1])
        total += MutualInformation(points, "single")(y, h, powers, *bits)
    return total / task.hops
