"""Places units and routes pipes so that stated relations hold."""
