"""Uniform power and water-filling, allocated and scored for many points in one pass.

It calls the routines of `_waterfilling` and `_capacity`. What it adds is order: only the active slots are visited, and
eight frames stay in the fastest cache while every point is worked out for them.
"""

import numpy as np

from phy.blocks._capacity import PARTS, finish_scores, multiply_out, safe_stride
from phy.blocks._gains import DEAD, Gains
from phy.blocks.allocation._uniform import count_active
from phy.blocks.allocation._waterfilling import add_floor, pour, survey
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, get, least, load, most, put, scratch, store, where


def score_sweep(gains: Gains, active: Bool, centralized: bool, budgets: Real, floors: Real, outage_snrs: Real) -> Real:
    """The sums over frames, [point, 6], of capacity, its square, the cut-set capacity, its square, starved and outage.

    Each point water-fills with its own budget and floor; a floor of 1 is uniform.
    """
    ascending = all(hop.descending for hop in ([gains.link] if centralized else gains.hops))
    counts = active.view(np.uint8).sum(axis=0, dtype=np.uint16 if len(active) < 2**16 else np.int64)
    order = np.argsort(counts, kind="stable")
    packed = _pack(gains.hops[0].values, gains.hops[-1].values, active, order)
    apart, strides = len(gains.hops) == 2 and not centralized, safe_stride(gains, budgets).astype(np.int64)
    sums = _sweep(
        packed, counts[order].astype(np.int64), apart, ascending, budgets, floors, outage_snrs, strides, len(gains.hops)
    )
    return sums.reshape(len(budgets), 6, WIDTH).sum(axis=2)


@kernel
def _pack(g1: Real, g2: Real, active: Bool, order: Int) -> Real:
    """The active slots' gains, moved up over the others: [tile, hop, slot × lane], with the frames in `order`."""
    slots, frames = g1.shape
    packed = np.empty((-(-frames // WIDTH), 2, slots * WIDTH))
    flat, hop = packed.reshape(-1), np.uint64(slots * WIDTH)
    place = np.empty(frames, np.uint64)
    for i in range(frames):
        place[order[i]] = i // WIDTH * 2 * slots * WIDTH + i % WIDTH
    for start in range(0, frames, 4 * WIDTH):
        at = place[start : start + 4 * WIDTH]
        for k in range(slots):  # an inactive slot is written too, and then written over
            first, second, on = g1[k, start:], g2[k, start:], active[k, start:]
            for f in range(len(at)):
                here = at[f]
                flat[here], flat[here + hop], at[f] = first[f], second[f], here + np.uint64(WIDTH * on[f])
    return packed


@kernel
def _sweep(
    packed: Real,
    counts: Int,
    apart: bool,
    ascending: bool,
    budgets: Real,
    floors: Real,
    outage_snrs: Real,
    strides: Int,
    hops: int,
) -> Real:
    room = packed.shape[2] // WIDTH
    absent, p1, p2 = scratch(room), scratch(room), scratch(room)
    heights1, needs1, heights2, needs2 = scratch(room), scratch(room), scratch(room), scratch(room)
    inverse1, inverse2, active = np.empty((room, WIDTH)), np.empty((room, WIDTH)), np.empty((room, WIDTH), np.bool_)
    parts, sums, all_rows = scratch(PARTS * len(budgets)), scratch(6 * len(budgets)), np.arange(room)
    for tile in range(len(packed)):
        g1, g2, own = packed[tile, 0], packed[tile, 1], counts[tile * WIDTH : (tile + 1) * WIDTH]
        common, slots = own[0] if len(own) == WIDTH else 0, own[-1]
        for k in range(slots):
            for lane in range(WIDTH):
                active[k, lane] = k < common or (lane < len(own) and k < own[lane])
            on = load(active, k, 0)  # the other lanes hold leftovers
            put(absent, k, where(on, 0.0, np.inf))
            put(g1, k, where(on, get(g1, k), 0.0))
            put(g2, k, where(on, get(g2, k), 0.0))
            store(inverse1, k, 0, 1.0 / most(get(g1, k) if apart else least(get(g1, k), get(g2, k)), 1 / DEAD))
            store(inverse2, k, 0, 1.0 / most(get(g2, k), 1 / DEAD))
        survey(inverse1, active, all_rows[:slots], 0, heights1, needs1)
        survey(inverse2, active, all_rows[:slots], 0, heights2, needs2)
        per_slot = 1.0 / count_active(active, all_rows[:slots], 0)
        for i in range(len(budgets)):
            water, share = budgets[i] * (1.0 - floors[i]), budgets[i] * floors[i] * per_slot
            if floors[i] == 1.0:
                for k in range(slots):
                    put(p1, k, share if k < common else where(get(absent, k) > 0.0, 0.0, share))
            else:
                pour(heights1, needs1, slots, ascending, water, p1)
                if apart:
                    pour(heights2, needs2, slots, ascending, water, p2)
                if floors[i] > 0.0:
                    add_floor(absent, slots, share, p1)
                    add_floor(absent, slots, share, p2)
            if apart and floors[i] < 1.0:
                multiply_out(g1, g2, p1, p2, absent, common, slots, strides[i], parts, PARTS * i)
            else:
                multiply_out(g1, g2, p1, p1, absent, common, slots, strides[i], parts, PARTS * i)
        for i in range(len(budgets)):
            capacity, cutset, starved, outage = finish_scores(parts, PARTS * i, outage_snrs[i], hops)
            put(sums, 6 * i, get(sums, 6 * i) + capacity)
            put(sums, 6 * i + 1, get(sums, 6 * i + 1) + capacity * capacity)
            put(sums, 6 * i + 2, get(sums, 6 * i + 2) + cutset)
            put(sums, 6 * i + 3, get(sums, 6 * i + 3) + cutset * cutset)
            put(sums, 6 * i + 4, get(sums, 6 * i + 4) + starved)
            put(sums, 6 * i + 5, get(sums, 6 * i + 5) + outage)
    return sums
