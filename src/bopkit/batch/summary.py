"""What a batch did."""

from dataclasses import dataclass, field
from typing import Literal

from bopkit.errors import BatchError, BopkitError
from bopkit.pipeline.findings import PageResult


@dataclass(slots=True)
class FileResult:
    """x"""

    output: str
    status: Literal["written", "skipped", "incomplete", "failed"] = "failed"
    pages: list[PageResult] = field(default_factory=list)
    errors: list[BopkitError] = field(default_factory=list)


@dataclass(frozen=True)
class Summary:
    """x"""

    files: list[FileResult]

    def check(self) -> None:
        """x"""
        if troubled := sum(bool(result.errors) for result in self.files):
            raise BatchError(f"{troubled} of {len(self.files)} output(s) failed or lack pages")
