"""The compiled sweep's Python side: from a recipe to arrays, warm-up, running, and back."""
