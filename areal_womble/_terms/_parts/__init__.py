"""What terms are made of: parameters and priors, columns, densities and PyTensor operations."""
