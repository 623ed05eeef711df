"""Studies of speed, quality and calibration. They are not part of the installed package."""
