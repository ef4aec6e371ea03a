"""The same LP with shorter columns and rows, for an interior point method. New rows and columns come last.

A column that stands in every step would make the factorisation dense. PIQP has a further limit. It orders its matrix
by Eigen's minimum degree method, which adds up the indices of each row and column in a 32-bit integer. If that
overflows, it hangs or crashes.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from oxhub._solve.problem import Problem
from oxhub._solve.rows import first_row_steps, wide_rows

_STEPS_FOR_A_COPY = 96
"""Each copy of a size serves at most this many steps. From 24 to 200, the time is about the same."""
_MAX_INDEX_SUM = 1.5e9
"""Below 2³¹, with room for the rows and columns that are added here."""
_SET_ASIDE = 11
"""Eigen sets a row aside that is longer than 10 times the root of the matrix's size. This has the same room."""
_TERMS_OF_A_PARTIAL_SUM = 200


def sparser_copy(p: Problem) -> Problem:
    size = sum(p.matrix.shape)
    max_length = _MAX_INDEX_SUM / size
    lengths = np.diff(p.matrix.indptr)
    long_rows = np.flatnonzero((lengths > max_length) & (lengths < _SET_ASIDE * math.sqrt(size)))
    p = _with_copied_columns(p, max_length)
    for row in long_rows.tolist():
        p = _with_partial_sums(p, row)
    return p


def _with_copied_columns(p: Problem, max_length: float) -> Problem:
    """Give each stretch of steps its own copy of each size, tied to the copy before by an equation."""
    a, (height, width) = p.matrix.tocoo(), p.matrix.shape
    # A row with a month's peak has that month's last step too, so its first step says where it belongs.
    step = np.where(wide_rows(p), -1, first_row_steps(p))[a.row]
    lengths = np.bincount(a.col, step >= 0, width)
    moved = np.flatnonzero((lengths > 2 * _STEPS_FOR_A_COPY)[a.col] & (step >= 0))
    if not len(moved):
        return p
    steps_for_a_copy = int(np.clip(max_length * len(p.hours) / lengths.max(), 1, _STEPS_FOR_A_COPY))
    stretches = len(p.hours) // steps_for_a_copy + 1
    keys = a.col[moved].astype(np.int64) * stretches + step[moved] // steps_for_a_copy
    keys, copy_of_entry = np.unique(keys, return_inverse=True)
    original, count = keys // stretches, len(keys)
    copies = width + np.arange(count)
    before = np.where(np.append(True, np.diff(original) != 0), original, copies - 1)

    empty = sparse.csr_array((height, count))
    wider = p.with_columns(empty, p.col_lower[original], p.col_upper[original], 0, -1)
    columns = a.col.copy()
    columns[moved] = copies[copy_of_entry]
    wider = replace(wider, matrix=sparse.csr_array((a.data, (a.row, columns)), shape=wider.matrix.shape))
    identity = sparse.eye_array(width + count, format="csr")
    return wider.with_rows(identity[copies] - identity[before], 0, 0)


def _with_partial_sums(p: Problem, row: int) -> Problem:
    """Let a row add up new columns, each of which is the sum of some of its terms."""
    a, (height, width) = p.matrix.tocoo(), p.matrix.shape
    entries = np.flatnonzero(a.row == row)
    entries = entries[np.argsort(p.step[a.col[entries]], kind="stable")]
    sum_of_entry = np.arange(len(entries)) // _TERMS_OF_A_PARTIAL_SUM
    sums = np.arange(sum_of_entry[-1] + 1)
    rows = a.row.copy()
    rows[entries] = height + sum_of_entry
    matrix = sparse.csr_array(
        (
            np.concatenate([a.data, np.ones(len(sums)), -np.ones(len(sums))]),
            (
                np.concatenate([rows, np.full(len(sums), row), height + sums]),
                np.concatenate([a.col, width + sums, width + sums]),
            ),
        )
    )
    larger = p.with_columns(sparse.csr_array((height, len(sums))), -np.inf, np.inf, 0, -1)
    larger = larger.with_rows(sparse.csr_array((len(sums), width + len(sums))), 0, 0)
    return replace(larger, matrix=matrix)
