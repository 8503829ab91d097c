"""A result apart from its draws: what it says of itself, and how it reaches a disk whole."""
