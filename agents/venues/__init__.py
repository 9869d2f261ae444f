"""The ways in which the operator clears a gate."""
