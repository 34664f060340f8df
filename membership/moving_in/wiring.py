from membership.moving_in import kinds  # noqa: F401 (importing it registers them)
