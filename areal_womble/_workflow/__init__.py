"""Fitting, comparing and writing folders as the command line does, and where fits run."""
