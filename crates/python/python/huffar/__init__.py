"""Read, write and scan huffar's log archives.

`open`, `compress` and `decompress` work as those of `gzip` do, `verify` checks an archive, and
`scan` hands lines to DuckDB, Polars or pandas. `huffar.spark` is for PySpark.
"""

from . import _native
from ._errors import (
    DamagedError,
    HuffarError,
    NotAnArchiveError,
    SkippedDamageWarning,
    TruncatedError,
    UnsupportedError,
)
from ._native import Batch
from ._open import compress, decompress, open
from ._scan import Scan, scan
from ._verify import Damage, Loss, Report, verify

__version__: str = _native.VERSION

__all__ = [
    "Batch",
    "Damage",
    "DamagedError",
    "HuffarError",
    "Loss",
    "NotAnArchiveError",
    "Report",
    "Scan",
    "SkippedDamageWarning",
    "TruncatedError",
    "UnsupportedError",
    "compress",
    "decompress",
    "open",
    "scan",
    "verify",
]
