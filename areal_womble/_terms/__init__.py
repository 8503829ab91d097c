"""The random fields from which a residual is summed: one module for each kind.

A kind is a subclass of `Term`. It adds its density to the current PyMC model, and says what the
compiled sweep needs to sample it. It is made in a `Scope`, and knows of no factory or family.
"""
