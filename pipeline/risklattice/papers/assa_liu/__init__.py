"""Assa and Liu, Factor risk measures (April 2024)."""
