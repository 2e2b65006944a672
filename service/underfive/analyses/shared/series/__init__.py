"""What the models of yearly series for each area share: options, the map, births, official series and tables."""
