"""Rating criteria for a growing pool of catastrophe bonds."""
