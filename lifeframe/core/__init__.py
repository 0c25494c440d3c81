"""The contracts, and the machinery that they need. Its rooms, each resting on those before it:

``base``, ``laws``, ``samples``, ``estimation``. Tests of fit, structures and replications are here.
"""
