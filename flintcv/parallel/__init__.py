"""Independent pieces of work, run in this process, in local processes or on a Dask cluster."""

from flintcv.parallel.blas import single_threaded
from flintcv.parallel.pool import Pool, executor

__all__ = ["Pool", "executor", "single_threaded"]
