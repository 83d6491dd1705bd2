"""From readings that come in as they are made to evenly spaced samples. Nothing here is OPC UA."""
