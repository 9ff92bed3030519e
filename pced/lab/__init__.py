"""From one network file to running daemons."""
