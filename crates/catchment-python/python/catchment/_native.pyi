from collections.abc import Mapping, Sequence
from typing import Any, final

from catchment._data import Band, Reals, SparseMatrix, Table
from catchment._keywords import Argument

VERSION: str

def main(arguments: Sequence[str]) -> int: ...
def keywords(command: str) -> list[Keyword]: ...

@final
class Keyword:
    name: str
    aliases: list[str]
    may_stand_alone: bool
    takes_value: bool
    value_name: str
    help: str
    choices: list[str]
    default: str | None

@final
class Dataset:
    @staticmethod
    def of_bytes(bytes: bytes) -> Dataset: ...
    @staticmethod
    def of_table(table: Table) -> Dataset: ...
    @staticmethod
    def of_raster(raster: Band) -> Dataset: ...
    @staticmethod
    def of_dense(array: Reals) -> Dataset: ...
    @staticmethod
    def of_sparse(matrix: SparseMatrix) -> Dataset: ...

@final
class Run:
    def __new__(
        cls,
        command: str,
        arguments: Sequence[Argument],
        datasets: Mapping[str, Dataset],
        *,
        areas: bool,
        assignments: bool,
    ) -> Run: ...
    def wait(self, milliseconds: int) -> bool: ...
    def interrupt(self) -> None: ...
    def take_warnings(self) -> list[str]: ...
    def take_progress(self) -> dict[str, Any] | None: ...
    def finish(self) -> Outcome: ...

@final
class Outcome:
    def text(self) -> str: ...
    def json(self) -> str: ...
    def geojson(self) -> str: ...
    def svg(self) -> str: ...
    def shares(self) -> Shares | None: ...
    def save(self, paths: Sequence[str]) -> None: ...

@final
class Shares:
    rows: int
    are_rows_given: bool
    ids: list[str] | None
    def column(self, name: str) -> bytes: ...
