"""The command line. Commands parse, call the Python API and print."""
