"""The base classes that plugins extend, and the code that fits a family to a sample.

The subpackages are ``base``, ``distributions``, ``samples`` and ``estimation``. Each uses
only those before it. The modules here define goodness-of-fit tests, system structures, regression
terms, kinds of table and replications.
"""
