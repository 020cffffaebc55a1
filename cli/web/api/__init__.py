"""The routes under /api/v1. Their objects and error codes are those of `--json`."""
