"""Reading what users write and capture, with errors that say where and how to mend."""
