"""The ledger: each printed result beside its recomputation, with a status from comparing them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from basketlib.replication.settings import REPLICATES, read

STANDARD_ERRORS = 3.5  # a correct simulated number is further out once in 2,000 times
STATUSES = ("reproduced", "explained", "misprint", "unexplained")
NOT_COMPARED = "not compared"
COLUMNS = (
    "published",
    "computed",
    "tolerance",
    "status",
    "cause",
    "recomputed",
    "recomputed_up_to",
    "recomputed_tolerance",
    "standard_error",
)


class Reading(NamedTuple):
    """A result under a named departure from the paper's text. With `up_to` it is a range."""

    cause: str
    value: float
    standard_error: float = 0.0
    up_to: float = np.nan


class Result(NamedTuple):
    """A result by the method as stated, in the printed units, and other readings to try in order.

    `standard_error` is that of the paper's simulation, and 0 for a closed form.
    """

    value: float
    standard_error: float = 0.0
    readings: tuple[Reading, ...] = ()


def proportion_error(probability: float) -> float:
    """The standard error of a proportion among the paper's number of replicates."""
    return float(np.sqrt(probability * (1 - probability) / REPLICATES))


def tolerance(printed: str, standard_error: float) -> float:
    """Half a unit of the last printed digit, plus Monte Carlo error. Whole numbers must be equal.

    >>> tolerance("0.250", 0), tolerance("17", 0), round(tolerance("4.8", 0.2), 2)
    (0.0005, 0.0, 0.75)
    """
    decimals = len(printed.partition(".")[2])
    return (0.5 * 10.0**-decimals if decimals else 0.0) + STANDARD_ERRORS * standard_error


def _agrees(printed: str, reading: Reading) -> bool:
    margin = tolerance(printed, reading.standard_error) + 1e-12
    return bool(
        reading.value - margin <= float(printed) <= np.fmax(reading.value, reading.up_to) + margin
    )


def _row(printed: str, result: Result) -> dict[str, object]:
    row = {
        "published": printed,
        "computed": result.value,
        "tolerance": tolerance(printed, result.standard_error),
        "standard_error": result.standard_error,
    }
    if _agrees(printed, Reading("", result.value, result.standard_error)):
        return {**row, "status": "reproduced", "cause": ""}
    for reading in result.readings:
        if _agrees(printed, reading):
            return {
                **row,
                "status": "explained",
                "cause": reading.cause,
                "recomputed": reading.value,
                "recomputed_up_to": reading.up_to,
                "recomputed_tolerance": tolerance(printed, reading.standard_error),
            }
    if result.standard_error > 0:
        return {**row, "status": "unexplained", "cause": "unknown"}
    return {**row, "status": "misprint", "cause": "misprint"}


def printed_results(*parts: str) -> pd.Series:
    """The printed digits of the ids in those parts of the paper, such as "table1"."""
    printed = read("published").published
    return printed[printed.index.str.startswith(tuple(f"{part}/" for part in parts))]


def _frame(rows: Mapping[str, dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="id"), list(COLUMNS))


def compare(results: Mapping[str, Result], *parts: str) -> pd.DataFrame:
    """The ledger's rows for those parts of the paper. An id without a result gets no row."""
    printed = printed_results(*parts)
    return _frame({id: _row(printed[id], results[id]) for id in printed.index if id in results})


def not_compared(*parts: str) -> pd.DataFrame:
    """The rows of a run whose settings are not the paper's."""
    row = {"status": NOT_COMPARED, "cause": "other settings"}
    return _frame({id: {"published": text, **row} for id, text in printed_results(*parts).items()})


def is_complete(ledger: pd.DataFrame) -> bool:
    """Whether every row was compared with the paper."""
    return not (ledger.status == NOT_COMPARED).any()


def assemble(rows: pd.DataFrame) -> pd.DataFrame:
    """The whole ledger in the paper's order, with each cause spelt out."""
    ledger = rows.reindex(read("published").index)
    ledger["status"] = ledger.status.fillna("not computed")
    return ledger.assign(explanation=ledger.cause.map(read("causes").explanation))


def surprises(ledger: pd.DataFrame, *, whole: bool = False) -> list[str]:
    """A line for each id whose status or cause is not the one in the committed list."""
    expected = read("expected_differences")
    lines = []
    for id, row in ledger[ledger.status != NOT_COMPARED].iterrows():
        wanted = tuple(expected.loc[id]) if id in expected.index else ("reproduced", "")
        if (row.status, row.cause) != wanted:
            lines.append(
                f"{id}: printed {row.published}, computed {row.computed:.6g}, so it is "
                f"{_verdict(row.status, row.cause)}; expected {_verdict(*wanted)}."
            )
    if whole:
        strays = expected.index.difference(ledger.index)
        lines += [f"{id}: expected to differ, but it is not a published id." for id in strays]
    return lines


def _verdict(status: str, cause: str) -> str:
    return f"{status} ({cause})" if status == "explained" else status


def counts(ledger: pd.DataFrame) -> dict[str, int]:
    """How many rows have each status."""
    return dict.fromkeys(STATUSES, 0) | {k: int(v) for k, v in ledger.status.value_counts().items()}


def causes(ledger: pd.DataFrame) -> pd.DataFrame:
    """Each cause that explains some row, with how many."""
    found = ledger.cause[ledger.status == "explained"].value_counts()
    listed = read("causes").explanation.loc[lambda known: known.index.isin(found.index)]
    return pd.DataFrame(
        {"Cause": listed.index, "Results": found[listed.index].values, "Explanation": listed.values}
    )


def summary(ledger: pd.DataFrame) -> str:
    """The counts by status in words, with anything that the committed list does not expect."""
    listed = ", ".join(f"{count} {status}" for status, count in counts(ledger).items() if count)
    return " ".join([f"Of {len(ledger)} printed results: {listed}.", *surprises(ledger)])
