"""The paper's equations and algorithms, written plainly and slowly. Nothing here uses twpavg."""

import math
from itertools import pairwise

import numpy as np


def columns(x):
    x = np.asarray(x, dtype=float)
    return x.reshape(len(x), -1)


def local_costs(x, y, squared=False):
    x, y = columns(x), columns(y)
    costs = np.zeros((len(x), len(y)))
    for channel in range(x.shape[1]):
        costs += np.subtract.outer(x[:, channel], y[:, channel]) ** 2
    return costs if squared else np.sqrt(costs)


def dtw(x, y, squared=False, allowed=None, penalty=0):
    """Unit steps. Ties go to the diagonal, then to a step in the series that sorts first."""
    x, y = columns(x), columns(y)
    if (len(x), x.tolist()) > (len(y), y.tolist()):
        path, distance = dtw(y, x, squared, None if allowed is None else allowed.T, penalty)
        return path[:, ::-1], distance
    costs = local_costs(x, y, squared)
    if allowed is not None:
        costs[~allowed] = np.inf
    total = [[math.inf] * (len(y) + 1) for _ in range(len(x) + 1)]
    total[0][0] = 0.0
    for i, row in enumerate(costs.tolist()):
        for j, cost in enumerate(row):
            total[i + 1][j + 1] = cost + min(
                total[i][j], min(total[i][j + 1], total[i + 1][j]) + penalty
            )
    path = [(len(x), len(y))]
    while path[-1] != (1, 1):
        i, j = path[-1]
        a, b = (i - 1, j) if total[i - 1][j] <= total[i][j - 1] else (i, j - 1)
        path.append((i - 1, j - 1) if total[i - 1][j - 1] <= total[a][b] + penalty else (a, b))
    return np.array(path[::-1]) - 1, math.sqrt(total[-1][-1]) if squared else total[-1][-1]


def best_cost(costs, rules, allowed=None, penalty=0):
    """The least cost under any rules of (dx, dy, weight) moves; infinite if there is no path."""
    n, m = costs.shape
    total = np.full((n, m), np.inf)
    total[0, 0] = costs[0, 0]
    for start in np.ndindex(n, m):
        for rule in rules:
            (i, j), cost = start, total[start]
            for dx, dy, weight in rule:
                i, j = i + dx, j + dy
                if i >= n or j >= m or (allowed is not None and not allowed[i, j]):
                    break
                cost += weight * costs[i, j] + penalty * abs(dx - dy)
            else:
                total[i, j] = min(total[i, j], cost)
    return total[-1, -1]


def path_cost(path, costs, rules, penalty=0):
    """The least cost at which the rules spell this very path; infinite if they cannot."""
    total = [costs[0, 0]] + [math.inf] * (len(path) - 1)
    steps = np.diff(path, axis=0).tolist()
    for start in range(len(path)):
        for rule in rules:
            stop = start + len(rule)
            if steps[start:stop] == [[dx, dy] for dx, dy, _ in rule]:
                paid = sum(w * costs[tuple(path[start + 1 + k])] for k, (*_, w) in enumerate(rule))
                total[stop] = min(total[stop], total[start] + paid)
    return total[-1] + penalty * sum(abs(dx - dy) for dx, dy in steps)


def algorithm_1(path):
    profile = [0]
    for step in np.diff(path, axis=0).tolist():
        phi = profile[-1]
        profile += {(1, 1): [phi, phi], (1, 0): [phi - 1], (0, 1): [phi + 1]}[tuple(step)]
    return np.array(profile, dtype=float)


def algorithm_2(path):
    t1, t2 = np.transpose(path)
    return np.interp(np.arange(t1[-1] + t2[-1] + 1), t1 + t2, t2 - t1)


def original_tam(path):
    """Folgado and colleagues' shares of advance, delay and phase, with the paper's footnote 1."""
    steps = [tuple(step) for step in np.diff(path, axis=0).tolist()]
    n, m = path[-1]
    return steps.count((1, 0)) / n + steps.count((0, 1)) / m + 1 - steps.count((1, 1)) / min(n, m)


def equation_8(path):
    longer, shorter = max(path[-1]), min(path[-1])
    profile = algorithm_2(path)
    warping = (2 * longer + shorter) * np.abs(np.diff(profile)).sum()
    return (warping - (2 * longer - shorter) * abs(profile[-1])) / (2 * longer * shorter)


def equation_10(x, y):
    x, y = columns(x), columns(y)
    profile = algorithm_1(dtw(x, y)[0])
    return np.array(
        [
            (x[math.ceil((tau - profile[tau]) / 2)] + y[math.ceil((tau + profile[tau]) / 2)]) / 2
            for tau in range(0, len(profile), 2)
        ]
    )


def read(x, time):
    """The cubic through the four nearest samples, clamped; the ends continue straight."""
    x, i = columns(x), math.floor(time + 1e-9)
    if time - i < 1e-9:
        return x[i]
    around = np.pad(x, [(1, 1), (0, 0)], "reflect", reflect_type="odd")[i : i + 4]
    value = np.polynomial.polynomial.polyval(
        time - i, np.polynomial.polynomial.polyfit([-1, 0, 1, 2], around, 3)
    )
    return np.clip(value, x[i : i + 2].min(axis=0), x[i : i + 2].max(axis=0))


def blend(x, y, path, share, length):
    mean_times = (1 - share) * path[:, 0] + share * path[:, 1]
    grid = [*range(length - 1), mean_times[-1]]
    t1, t2 = (np.interp(grid, mean_times, times) for times in path.T)
    return np.array(
        [(1 - share) * read(x, a) + share * read(y, b) for a, b in zip(t1, t2, strict=True)]
    )


def equation_11(x, y):
    m, n = sorted([len(x), len(y)])
    return n / m * np.sum((x[:m] - y[:m]) ** 2)


def farthest(series, distance):
    matrix = np.array([[distance(x, y) for y in series] for x in series])
    return matrix.max(), *np.unravel_index(matrix.argmax(), matrix.shape)


def algorithm_3(X, tol):
    """Give the mean, and the largest distances as shares of the mean sum of squares."""
    series = [columns(x) for x in X]
    mss = np.mean([np.sum(x**2) for x in series])
    history = []
    while True:
        largest, p, q = farthest(series, equation_11)
        history.append(largest / mss)
        if largest <= tol * mss:
            shortest = min(map(len, series))
            return np.mean([x[:shortest] for x in series], axis=0), history
        series[p] = series[q] = equation_10(series[p], series[q])


def corrected_algorithm_3(X, tol, align=dtw):
    """The same with the corrections, for series of one length."""
    series = [columns(x) for x in X]
    centred = np.sum((series - np.mean(series, axis=(0, 1))) ** 2) / len(series)
    unit = min(centred, farthest(series, equation_11)[0])
    history = []
    while True:
        largest, p, q = farthest(series, equation_11)
        history.append(largest / unit)
        if largest <= tol * unit:
            return np.mean(series, axis=0), history
        x, y = series[p], series[q]
        series[p] = series[q] = blend(x, y, align(x, y)[0], 0.5, len(x))


def warp(barycenter, x):
    """Give the first time, the mean time and the mean value of x at each barycenter sample."""
    path, _ = dtw(barycenter, x)
    met = [path[path[:, 0] == t, 1] for t in range(len(barycenter))]
    return (
        np.array([times[0] for times in met]),
        np.array([times.mean() for times in met]),
        np.array([columns(x)[times].mean(axis=0) for times in met]),
    )


def derivative(x):
    inner = [(b - a + (c - a) / 2) / 2 for (a, b), (_, c) in pairwise(pairwise(columns(x)))]
    return np.array([inner[0], *inner, inner[-1]])


def shape(x, reach):
    x = columns(x)
    offsets = range(-reach, reach + 1)
    return np.array(
        [np.ravel([x[min(max(t + k, 0), len(x) - 1)] for k in offsets]) for t in range(len(x))]
    )


def sakoe_chiba(n, m, radius):
    i, j = np.indices((n, m))
    radius = np.inf if radius is None else radius
    return (j - i >= min(m - n, 0) - radius) & (j - i <= max(m - n, 0) + radius)


def region(n, m, options):
    """The cells that the options allow; None if unit steps cannot cross them."""
    i, j = np.indices((n, m))
    allowed = sakoe_chiba(n, m, options.get("sakoe_chiba_radius"))
    if (slope := options.get("itakura_max_slope")) is not None:
        steep, shallow = slope * (n / m), 1 / slope * (n / m)
        lowest = np.maximum(shallow * j, n - 1 - steep * (m - 1) + steep * j)
        highest = np.minimum(steep * j, n - 1 - shallow * (m - 1) + shallow * j)
        allowed = (lowest.round(2) <= i) & (i <= highest.round(2))
    unit_steps = [[(1, 1, 1)], [(1, 0, 1)], [(0, 1, 1)]]
    crossed = allowed[0, 0] and best_cost(np.zeros((n, m)), unit_steps, allowed) == 0
    return allowed if crossed else None
