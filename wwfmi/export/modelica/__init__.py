"""The embedded compiler's front end: Modelica source → scalar variables and equations."""
