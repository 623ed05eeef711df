"""The study of calibration, power and cost behind `make validate`."""
