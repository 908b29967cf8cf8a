"""Least squares with errors that allow for the residuals of one day being alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.arrays import Array, Integers
from calibration.uncertainty import student_factor

_SINGULAR = 1e-10
_ROUNDING = 1e-14  # of the squares: a perfect fit must not make rounding look significant
_MAX_CORRELATION = 0.9


class NotIdentifiedError(Exception):
    """The data cannot tell the terms apart."""


@dataclass(frozen=True)
class Ratio:
    """A parameter: a weighted sum of coefficients, or one such sum over another."""

    over: Mapping[str, float]
    under: Mapping[str, float] | None = None

    def _vectors(self, names: Sequence[str]) -> tuple[Array, Array]:
        over, under = (np.array([part.get(name, 0.0) for name in names]) for part in (self.over, self.under or {}))
        return over, under

    def value(self, names: Sequence[str], coefficients: Array) -> float:
        over, under = self._vectors(names)
        return float(over @ coefficients / (under @ coefficients if self.under else 1.0))

    def gradient(self, names: Sequence[str], coefficients: Array) -> Array:
        over, under = self._vectors(names)
        return (over - self.value(names, coefficients) * under) / float(under @ coefficients) if self.under else over

    def equals(self, names: Sequence[str], value: float) -> tuple[Array, float]:
        """The linear condition, row · coefficients = right side, that holds this parameter at `value`."""
        over, under = self._vectors(names)
        return (over - value * under, 0.0) if self.under else (over, value)


Held = Sequence[tuple[Ratio, float]]


@dataclass(frozen=True)
class Regression:
    names: tuple[str, ...]
    coefficients: Array
    covariances: Mapping[str, Array]  # by "naive", and with clusters also "clustered" and "jackknife"
    degrees: float  # of freedom

    def value(self, ratio: Ratio) -> float:
        return ratio.value(self.names, self.coefficients)

    def error(self, ratio: Ratio) -> float:
        """The largest of the three standard errors. With few days, each of them can be far too small by chance."""
        gradient = ratio.gradient(self.names, self.coefficients)
        return math.sqrt(max(0.0, *(float(gradient @ matrix @ gradient) for matrix in self.covariances.values())))

    def interval(self, ratio: Ratio) -> tuple[float, float]:
        half = student_factor(self.degrees) * self.error(ratio)
        value = self.value(ratio)
        return value - half, value + half

    def joint_covariance(self, ratios: Sequence[Ratio]) -> Array:
        """Of the kind that is widest for the first, and widened so that two standard errors cover 95 %."""
        gradients = np.array([ratio.gradient(self.names, self.coefficients) for ratio in ratios])
        matrices = [gradients @ matrix @ gradients.T for matrix in self.covariances.values()]
        widest = max(matrices, key=lambda matrix: float(matrix[0, 0] or np.trace(matrix)))
        return np.asarray(widest * (student_factor(self.degrees) / 2) ** 2)

    def covariance(self, first: Ratio, second: Ratio) -> float:
        a, b = (ratio.gradient(self.names, self.coefficients) for ratio in (first, second))
        return float(a @ self.covariances["naive"] @ b)


def _reduce(terms: Mapping[str, Array], target: Array, held: Held) -> tuple[Array, Array, Array, Array]:
    """A problem without conditions, in columns of like size: coefficients = base + directions · its solution."""
    design = np.column_stack(list(terms.values()))
    scale = np.sqrt(np.mean(design**2, axis=0))
    scale[scale == 0] = 1.0
    base = np.zeros(len(terms))
    directions = np.diag(1 / scale)
    if held:
        conditions = [ratio.equals(list(terms), value) for ratio, value in held]
        rows = np.array([row for row, _ in conditions]) / scale
        sizes = np.linalg.norm(rows, axis=1)
        rows = rows / sizes[:, None]
        sides = np.array([side for _, side in conditions]) / sizes
        if np.linalg.matrix_rank(rows) < len(held):
            raise NotIdentifiedError
        base = np.linalg.lstsq(rows, sides)[0] / scale
        directions = directions @ np.linalg.svd(rows)[2][len(held) :].T
    return design @ directions, target - design @ base, base, directions


def _inverse(normal: Array) -> Array:
    if len(normal) and np.linalg.eigvalsh(normal)[0] <= _SINGULAR * np.trace(normal):
        raise NotIdentifiedError
    return np.asarray(np.linalg.inv(normal), dtype=float)


def solve(terms: Mapping[str, Array], target: Array, held: Held = ()) -> Array:
    """The coefficients alone."""
    x, y, base, directions = _reduce(terms, target, held)
    return np.asarray(base + directions @ _inverse(x.T @ x) @ x.T @ y)


def _rows_of_each(clusters: Integers) -> list[Integers]:
    order = np.argsort(clusters, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1)


def regress(terms: Mapping[str, Array], target: Array, clusters: Integers, held: Held = ()) -> Regression:
    """target ≈ Σ coefficient · term, with the parameters in `held` at their values."""
    x, y, base, directions = _reduce(terms, target, held)
    rows, free = x.shape
    groups = _rows_of_each(clusters)
    if rows <= free or len(groups) < 2:
        raise NotIdentifiedError
    normal = x.T @ x
    inverse = _inverse(normal)
    solution = inverse @ x.T @ y
    residuals = y - x @ solution
    count = len(groups)
    scores = np.array([x[group].T @ residuals[group] for group in groups])
    # How far the solution moves when one cluster is left out.
    inverses_without = np.linalg.pinv(np.array([normal - x[group].T @ x[group] for group in groups]), 1e-12)
    moves = np.array([without @ score for without, score in zip(inverses_without, scores, strict=True)])
    covariances = {
        "naive": inverse * (residuals @ residuals) / (rows - free),
        "clustered": inverse @ scores.T @ scores @ inverse * count / (count - 1) * (rows - 1) / (rows - free),
        "jackknife": moves.T @ moves * (count - 1) / count,
    }
    return Regression(
        tuple(terms),
        base + directions @ solution,
        {kind: directions @ covariance @ directions.T for kind, covariance in covariances.items()},
        count - 1,
    )


def regress_points(terms: Mapping[str, Array], target: Array, held: Held = (), in_sequence: bool = False) -> Regression:
    """Ordinary least squares. Points that were taken `in_sequence` count for less if neighbours err alike."""
    x, y, base, directions = _reduce(terms, target, held)
    spare = x.shape[0] - x.shape[1]
    if spare < 1:
        raise NotIdentifiedError
    inverse = _inverse(x.T @ x)
    solution = inverse @ x.T @ y
    residuals = y - x @ solution
    squares = max(float(residuals @ residuals), _ROUNDING * float(target @ target))
    alike = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, _MAX_CORRELATION) if in_sequence and squares else 0.0
    widening = float((1 + alike) / (1 - alike))
    covariance = directions @ inverse @ directions.T * widening * squares / spare
    return Regression(
        tuple(terms), base + directions @ solution, {"naive": covariance}, max(spare / widening, min(spare, 3))
    )
