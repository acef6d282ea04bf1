"""One module or folder for each algorithm. A method reports to its `Run`, and never reads a file or prints."""
