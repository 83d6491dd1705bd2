"""What an estimator needs of a model, and wrappers that are models too."""
