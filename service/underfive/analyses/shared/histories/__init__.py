"""What the three birth-history routes share: DHS and MICS files, their calendars, and their checks."""
