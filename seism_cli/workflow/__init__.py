"""The steps of each command. The command line and the API both start at `commands`."""
