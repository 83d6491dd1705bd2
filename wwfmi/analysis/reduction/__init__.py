"""Reducing a model by proper orthogonal decomposition."""
