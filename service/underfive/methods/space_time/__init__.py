"""Logit mortality over areas and years, smoothed across neighbours and over time.

Everything is Gaussian once the variances are known, so no sampler is needed. `fit.fit_model` is the way in:

- `observations`, `graph` and `bases` describe the data, the map and time;
- `logits` brings rates, zeros, counts and replicates to the logit scale;
- `design` lays out a model's columns and `products` reduces the data to each area's cross-products;
- `system` gives the effects for given variances, through `dissection` and `cholesky`; `reml` finds the variances;
- `posterior` turns effects into yearly rates and draws, and `summaries` those into declines and inequality.

References
----------
Dwyer-Lindgren (2012), Small Area Estimation of Under-5 Mortality in Zambia, University of Washington, chapter 3.
Knorr-Held (2000), Bayesian modelling of inseparable space-time variation in disease risk, Statistics in Medicine 19.
"""
