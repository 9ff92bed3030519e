"""From a lab's plan to the files with which containerlab runs it."""
