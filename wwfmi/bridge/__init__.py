"""The only code that knows FMI: it turns an FMU into a Model."""
