"""Fitting a study to data: the model by `calibrate`, and the filter by `tune`."""
