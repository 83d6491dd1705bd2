"""The study file, and the one loop that joins a model, a source and an estimator."""
