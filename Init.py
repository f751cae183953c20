import keijo  # noqa: F401
