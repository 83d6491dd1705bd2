"""Where samples come from: recorded files, or a twin that simulates the plant."""
