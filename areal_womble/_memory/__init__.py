"""The memory that a fit needs and the memory that there is, known without PyMC or a compiler."""
