"""Schultz's barrier decomposition (G. L. Schultz, PhD thesis, University of Wisconsin, 1991)."""
