"""Scripts that regenerate every figure in the docs."""
