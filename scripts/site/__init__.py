"""The documentation site. `make docs` runs this package, and docs/conf.py holds the settings for Sphinx."""
