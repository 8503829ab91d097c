"""The posterior density that every move leaves unchanged."""
