"""One module or package for each route. No route imports another."""
