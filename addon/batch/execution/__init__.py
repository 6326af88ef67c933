"""Running tasks. `local` or `cluster` hands them to `workers`, whose processes go from `worker_main` to `run_task`.

May import `batch.job`, `api` and all that they may.
"""
