"""One module for each route: its request, its result, and the function that joins tables to methods."""
