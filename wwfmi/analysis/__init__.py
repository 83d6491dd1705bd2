"""Questions about a model, beyond estimating with it."""
