"""Independent pieces of work, run in this process, in local processes or on a Dask cluster.

Start with pool.py. Each file imports only from those listed below it:

    pool.py       what every pool promises, and the choice among the three
    local.py      workers on this machine
    cluster.py    workers of a Dask cluster, reached through scheduler.py
    batches.py    items go to the workers in batches, and come back in order
    worker.py     what a worker does with a batch
    blas.py       linear algebra on one thread
    pickling.py   a base class that keeps caches out of what is sent
"""

from flintcv.parallel.blas import single_threaded
from flintcv.parallel.pickling import PickledWithoutCaches
from flintcv.parallel.pool import Pool, executor

__all__ = ["PickledWithoutCaches", "Pool", "executor", "single_threaded"]
