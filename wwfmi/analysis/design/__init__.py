"""What sensors can tell, and which ones to buy."""
