"""Default and payment legs of CDO tranches."""
