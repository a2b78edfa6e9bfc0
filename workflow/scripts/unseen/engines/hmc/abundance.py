"""The part of a Royle–Nichols likelihood that needs a sum over abundance: cells with a detection.

With h = −log(1 − r) for each kind of visit, y its detections and H the sum of h over the visits
with none, such a cell has the probability

    Σₙ P(n | λ)·exp(−n·H)·Π (1 − exp(−n·h))^y                     (Royle and Nichols 2003)

over the nodes of `model.observation_models`. Few cells have a detection, so a block's are gathered
into *chunks*, with a cell to each lane. The sum ends once its terms have passed their one peak and
no longer count.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from unseen.core.arrays import Floats, Integers
from unseen.core.compiling import njit
from unseen.engines.hmc.lanes import (
    WIDTH,
    Table,
    add_to,
    any_lane,
    chance_of_any,
    exp,
    filled,
    gather,
    log,
    log1p,
    maximum,
    new_table,
    scatter,
    where,
)
from unseen.engines.hmc.observation import Block
from unseen.model.frame import Frame
from unseen.model.observation_models import MOST_INDIVIDUALS, abundance_nodes

_compiled: Any = njit(error_model="numpy")
_NEGLIGIBLE = 11.0  # below the largest term's log


class Finds(NamedTuple):
    """The cells with a detection. Positions are as `lanes.gather` takes them.

    Attributes
    ----------
    first_chunk, first_entry
        Where each block's chunks begin, and each chunk's entries. An entry is a kind of visit.
    with_hits
        For each chunk, how many of its entries have any detection. They come first.
    species, place, copies
        Chunks × lanes: the species' lane, the position of its λ, and how many cells are alike.
    occasion, hits, misses
        Entries × lanes: the position of r, and the visits with a detection and without.
    nodes
        As `abundance_nodes` gives them.
    """

    first_chunk: Integers
    first_entry: Integers
    with_hits: Integers
    species: Integers
    place: Integers
    copies: Floats
    occasion: Integers
    hits: Floats
    misses: Floats
    nodes: Floats

    @classmethod
    def none(cls) -> Self:
        counts, whole = np.zeros(0, np.int64), np.zeros((0, WIDTH), np.int64)
        real = whole.astype(np.float32)
        return cls(counts, counts, counts, whole, whole, real, whole, real, real, np.zeros((2, 0)))

    @classmethod
    def of(cls, frame: Frame) -> Self:
        indices, (who, row, cell, times) = frame.surveyed.indices, frame.detections
        (who, cell), find = np.unique([who, cell], axis=1, return_inverse=True)
        effort, slots = indices.effort.ravel()[cell], np.diff(indices.first).max()
        entry = indices.first[effort][:, None] + np.arange(slots)
        last, find = indices.first[effort + 1][:, None] - 1, find.ravel()
        trials = np.where(entry <= last, indices.trials[np.minimum(entry, last)], 0)
        occasion, hits = indices.occasion[np.minimum(entry, last)], 0 * trials
        np.add.at(hits, (find, (occasion[find] == row[:, None]).argmax(axis=1)), times)
        order = np.argsort(-hits, axis=1, kind="stable")
        entries = [np.take_along_axis(x, order, 1) for x in (occasion, hits, trials - hits)]
        # Sorted so that the cells of a chunk need about as many entries and terms.
        keys = who // WIDTH, (hits > 0).sum(axis=1), -(trials - hits).sum(axis=1), who % WIDTH
        table = np.column_stack([*keys, indices.place.ravel()[cell], *entries])
        table, copies = np.unique(table, axis=0, return_counts=True)
        sizes = np.bincount(table[:, 0])
        chunks = -(-sizes // WIDTH)
        # Spare lanes repeat a block's last cell, with no copies.
        ends, block = sizes.cumsum(), np.arange(len(sizes)).repeat(chunks * WIDTH)
        at = np.arange(len(block)) - ((chunks.cumsum() - chunks) * WIDTH - ends + sizes)[block]
        copies = np.where(at < ends[block], copies[np.minimum(at, ends[block] - 1)], 0)
        table = table[np.minimum(at, ends[block] - 1)].reshape(-1, WIDTH, table.shape[1]).mT
        lane, (occasion, hits, misses) = table[:, 3], np.split(table[:, 5:], 3, axis=1)
        is_used = np.logical_or.accumulate((hits + misses).any(axis=2)[:, ::-1], axis=1)[:, ::-1]
        hits, misses = (np.ascontiguousarray(each[is_used], np.float32) for each in (hits, misses))
        return cls(
            np.append(0, chunks.cumsum()),
            np.append(0, is_used.sum(axis=1).cumsum()),
            table[:, 1].max(axis=1),
            np.ascontiguousarray(lane),
            np.ascontiguousarray(table[:, 4] * WIDTH + lane),
            copies.reshape(-1, WIDTH).astype(np.float32),
            np.ascontiguousarray((occasion * WIDTH + lane[:, None])[is_used]),
            hits,
            misses,
            abundance_nodes(int(trials.sum(axis=1).max()), indices.dispersion < 0),
        )


@_compiled
def node_terms(nodes: Floats, size: float) -> Floats:
    """3 × nodes: n, the part of a term's log that no species changes, and its derivative by the
    negative binomial's `size`. That is 0 for the Poisson."""
    terms = np.zeros((3, nodes.shape[1]), np.float32)
    for at in range(nodes.shape[1]):
        n = nodes[0, at]
        constant = nodes[1, at] - math.lgamma(n + 1)
        if size:
            ways, moved = math.lgamma(n + size) - math.lgamma(size), size * 1.00001
            rise = math.lgamma(n + moved) - math.lgamma(moved) - ways
            constant, terms[2, at] = constant + ways, rise / (moved - size)
        terms[0, at], terms[1, at] = n, constant
    return terms


@_compiled
def add_finds(
    finds: Finds,
    tables: tuple[Table, Table, Table],
    which: int,
    terms: Floats,
    dispersion: int,
    block: Block,
) -> None:
    """Add a block's cells to its log-likelihood if that is wanted, or else to `grad_logit`.

    Parameters
    ----------
    finds, tables, which
        The cells; their `copies`, `hits` and `misses`; and the block's position.
    terms, dispersion
        From `node_terms`; and the row of the dispersion, or −1.
    block
        With its tables of rows filled.
    """
    (copies, hits, misses), size, grad_logit = tables, block.size[0], block.grad_logit
    chunks = range(finds.first_chunk[which], finds.first_chunk[which + 1])
    widest, nodes, is_logged = 0, terms.shape[1], len(block.log_likelihood) > 0
    for chunk in chunks:
        widest = max(widest, finds.first_entry[chunk + 1] - finds.first_entry[chunk])
    hazards, logs, odds = new_table(widest), new_table(nodes), new_table(nodes * widest)
    total = new_table(1)
    for chunk in chunks:
        first, last = finds.first_entry[chunk], finds.first_entry[chunk + 1]
        mean, with_hits = gather(block.odds, finds.place, chunk), finds.with_hits[chunk]
        raised = maximum(mean * (1 / MOST_INDIVIDUALS), 1)
        mean, failures = mean / raised, filled(0)
        for at in range(last - first):
            hazards[at] = raised * log1p(gather(block.odds, finds.occasion, first + at))
            failures += misses[first + at] * hazards[at]
        slope = (0 - log1p(size / mean) if size else log(mean)) - failures
        top, count = filled(-1e30), 0
        while count < nodes:
            n = terms[0, count]
            term = terms[1, count] + n * slope
            for at in range(with_hits):
                none = exp(0 - n * hazards[at])
                some = chance_of_any(n * hazards[at], none)
                term += hits[first + at] * log(some)
                odds[count * widest + at] = n * none / some
            logs[count], top, count = term, maximum(top, term), count + 1
            if not any_lane(term > top - _NEGLIGIBLE):
                break
        whole, individuals, by_size = filled(0), filled(0), filled(0)
        for node in range(count):
            logs[node] = weight = exp(logs[node] - top)
            whole, individuals = whole + weight, individuals + weight * terms[0, node]
            by_size += weight * terms[2, node]
        rate = size * log1p(mean / size) if size else mean
        if is_logged:
            total[0] = 0
            scatter(total, finds.species, chunk, copies[chunk] * (top + log(whole) - rate))
            add_to(block.log_likelihood, total[0])
            continue
        individuals, by_hazards = individuals / whole, filled(0)
        for at in range(last - first):
            expected = filled(0)
            for node in range(count if at < with_hits else 0):
                expected += logs[node] * odds[node * widest + at]
            grad = hits[first + at] * expected / whole - misses[first + at] * individuals
            chance = gather(block.chance, finds.occasion, first + at)
            scatter(grad_logit, finds.occasion, first + at, copies[chunk] * grad * raised * chance)
            by_hazards += grad * hazards[at]
        by_mean = (individuals - mean) * (size / (size + mean) if size else filled(1))
        by_mean = where(raised > 1, by_hazards, by_mean)
        scatter(grad_logit, finds.place, chunk, copies[chunk] * by_mean)
        if size:
            total[0] = 0
            by_size = by_size / whole + (mean - individuals) / (size + mean) - rate / size
            scatter(total, finds.species, chunk, copies[chunk] * by_size)
            grad_logit[dispersion] -= total[0] * size * size
