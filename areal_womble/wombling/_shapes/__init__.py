"""Lines longer than one border: strings of boundaries, and the outlines of service areas."""
