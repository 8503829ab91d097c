"""report.html: its page, its sentences, and the numbers that its scripts read."""
