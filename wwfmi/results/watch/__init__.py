"""`wwfmi watch`: the report's plots over the newest rows of a run that may still go on."""
