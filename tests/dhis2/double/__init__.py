"""A stand-in for DHIS2 2.38 to 2.43: a real HTTP server on loopback, with simulated data and injectable faults.

It follows DHIS2's documentation and source, and shares no code with the client that it tests.
`python -m tests.dhis2.double` starts one to try the commands on.
"""

from tests.dhis2.double.server import TOKEN, Double

__all__ = ["TOKEN", "Double"]
