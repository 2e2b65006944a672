"""Hazards of death by age, area and year, from the deaths and months at risk of a survey's clusters.

The effects are those of a mixed model, which the equations of `methods.space_time` solve.

- `counts` turns births into each cluster's deaths and months at risk, and `urban` estimates areas' urban shares;
- `design` lays out the columns, `products` takes the cluster effects out of the equations, and `fit` is the way in;
- `hazards` turns a fit into rates and their draws; `checks` holds what lets a user judge them.

References
----------
Wu, Li, Mayala and others (2021), Spatial Modeling for Subnational Administrative Level 2 Small-Area Estimation, DHS
Spatial Analysis Reports 21.
"""
