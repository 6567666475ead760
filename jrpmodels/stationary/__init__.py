"""Constant demand."""
