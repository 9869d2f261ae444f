"""Zonal."""
