"""The calibration study, with its models and its tests of uniformity."""
