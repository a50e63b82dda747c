__version__ = "0.4.0"

# Stored runs are reused while this stays the same. Raise it with any change to the tours that a seed gives.
RESULTS_VERSION = 3
