"""State estimation for wastewater plants, on Modelica models exported as FMUs."""
