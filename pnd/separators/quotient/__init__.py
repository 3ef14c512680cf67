"""Schulze's multilevel separator on quotient graphs (BIT 41, 2001, sections 3.1 and 3.2)."""
