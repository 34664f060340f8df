from membership.imports import kinds  # noqa: F401 (importing it registers them)
