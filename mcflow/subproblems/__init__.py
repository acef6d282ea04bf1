"""One commodity or block, solved at given prices."""
