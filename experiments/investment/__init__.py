"""Investment."""
