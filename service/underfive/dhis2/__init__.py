"""Pulling counts from a DHIS2 server and publishing the estimates back. `pipeline` joins the steps."""
