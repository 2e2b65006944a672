"""Child mortality from complete and summary birth histories."""
