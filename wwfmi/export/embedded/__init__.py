"""The embedded compiler's back end: flat equations → explicit ODE → C → FMU."""
