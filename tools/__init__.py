"""Commands that build and check the manual and the release. They are not part of the package."""
