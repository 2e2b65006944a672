"""Statistics that several methods use: intervals, survey variances, ranks and agreement."""
