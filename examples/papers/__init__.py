"""The three papers behind gaussmith, reproduced through its public API alone."""
