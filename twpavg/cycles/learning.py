"""Learning templates at about a given period. The first and each further kind are learned alike."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from .._data.series import Floats
from .objective import NOMINAL, TOLERANCE, template_cost
from .recording import Recording
from .rhythm import FEWEST_CYCLES, Excerpts, Rhythm
from .slopes import COARSE, as_weights, step_for, template_slopes
from .template import SHORTEST_PERIOD, as_rows, closed, from_quietest

_ROUNDS = 2  # of matching and averaging, after which a template hardly changes
_SEEDS = 3  # groups of like stretches to try, as the largest may be an artefact or a known kind
_MOST_KINDS = 4  # each takes as long to search for as the first


def first_kind(excerpts: Excerpts) -> Rhythm | None:
    """Learn the best cycle of about the excerpts' period. None if too few repeat it."""
    weights = as_weights(excerpts.self_similarity())
    return _with_another(excerpts, [], weights, np.ones(len(excerpts.values)))


def with_kinds(rhythm: Rhythm) -> Rhythm:
    """Add templates while each gains more than it costs. The commonest kind comes first."""
    size = float(np.median(rhythm.cycles.log_size))
    while len(rhythm.templates) < _MOST_KINDS:
        cycles = rhythm.cycles
        misfit = np.full(len(rhythm.positions), NOMINAL.even)
        misfit[cycles.each_row()] = np.repeat(cycles.distance, cycles.stop - cycles.start)
        room = np.maximum(misfit - np.median(cycles.distance), 0)
        trial = _with_another(rhythm.excerpts, rhythm.templates, rhythm.weights, room) or rhythm
        if _gain(trial, size) - _gain(rhythm, size) <= template_cost(len(trial.cycles.start)):
            break
        rhythm = trial
    return rhythm


def _gain(rhythm: Rhythm, usual_size: float) -> float:
    """Weigh each cycle's gain by how much of a usual cycle it is, and charge half a run for it.

    So it pays neither to split or join cycles, nor to make cycles of the small waves between them,
    nor to fit more closely than the cycles of one kind agree.
    """
    start, stop, _, distance, log_size, _ = rhythm.cycles.joined()
    energy = np.exp(2 * np.minimum(log_size - usual_size, 0))
    shares = np.minimum((stop - start) / rhythm.excerpts.length, energy)
    return float(np.sum(shares * NOMINAL.gain(np.maximum(distance, TOLERANCE)) - 0.5))


def _with_another(
    excerpts: Excerpts, templates: list[Floats], weights: Floats, room: Floats
) -> Rhythm | None:
    """Add the seed that gains most, and then replace each template by the mean of its cycles."""

    def explained(trial: Rhythm) -> float:
        """Count the strength too, or the noise of a long rest would outweigh a bout."""
        logs = np.log(excerpts.slopes.strength[trial.cycles.each_row()]) @ weights
        return trial.gain * trial.period * float(np.exp(np.median(logs)))

    seeds = _seeds(excerpts, weights, room)
    trials = (Rhythm.of(excerpts, [*templates, seed], weights) for seed in seeds)
    rhythm = max((t for t in trials if t.is_repeated), key=explained, default=None)
    length = excerpts.length
    for _ in range(_ROUNDS):
        if not rhythm:
            break
        kinds = np.argsort(-rhythm.counts, kind="stable")
        templates = [from_quietest(rhythm.mean_cycle(kind), rhythm.weights) for kind in kinds]
        if not all(max(length / 2, SHORTEST_PERIOD) <= len(t) <= 2 * length for t in templates):
            return None  # it has left for another period, which has its own search
        if len(templates) == 1:  # further kinds leave the features, so that their gains compare
            excerpts, weights = excerpts.at(len(templates[0])), as_weights(rhythm.shares())
        rhythm = Rhythm.of(excerpts, templates, weights)
        rhythm = rhythm if rhythm.is_repeated else None
    return rhythm


def _seeds(excerpts: Excerpts, weights: Floats, room: Floats) -> list[Floats]:
    """Give stretches that resemble many others, each of which counts by its `room` for gain."""
    features, length = excerpts.slopes.features * np.sqrt(weights), excerpts.length
    # Like stretches are in step if each has a peak of action in its middle.
    action = gaussian_filter1d(np.nansum(features**2, axis=1), COARSE * length)
    peaks = find_peaks(action, distance=length / 2)[0]
    rows = (peaks[:, None] + np.arange(length) - length // 2).clip(0, len(action) - 1)
    windows = features[rows].reshape(len(rows), length * len(weights))
    energy = np.einsum("ij,ij->i", windows, windows)
    likeness = 2 * windows @ windows.T / (energy[:, None] + energy + 1e-300)
    likeness = np.fmax(likeness, 0) ** 4 * room[peaks]  # only near copies count, and no gaps
    np.fill_diagonal(likeness, 0)
    seeds: list[Floats] = []
    while len(seeds) < _SEEDS and likeness.any():
        best = likeness.sum(axis=1).argmax()
        seeds.append(from_quietest(closed(excerpts.values[rows[best]], keep_edge=False), weights))
        likeness = np.maximum(likeness - likeness[best], 0)  # what it explains counts no more
    return seeds


def adapted(recording: Recording, template: Floats, period: float) -> tuple[Floats, Floats]:
    """Give a user's template and its features' weights, as its cycles in a recording suggest."""
    step = step_for(period)
    rows = as_rows(template, period, step)
    weights = as_weights(np.sign(np.ptp(template_slopes(rows), axis=0)))
    if len(recording) < FEWEST_CYCLES * period or not recording.movement.any():
        return template, weights
    excerpts = Excerpts.of(recording, period)
    # A channel of noise can hide every match, so start from those that repeat by themselves.
    trial = as_weights(weights * excerpts.self_similarity())
    rhythm = Rhythm.of(excerpts, [rows], trial)
    # A large step from its end to its start is an edge, unless it fits better as a steep drift.
    if not np.array_equal(level := closed(template, keep_edge=False), closed(template)):
        other = Rhythm.of(excerpts, [as_rows(level, period, step)], trial)
        template, rhythm = (level, other) if other.gain > rhythm.gain else (template, rhythm)
    return template, as_weights(weights * rhythm.shares()) if rhythm.is_repeated else weights
