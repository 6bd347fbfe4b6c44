"""Provisions and economic capital of a central counterparty's members."""
