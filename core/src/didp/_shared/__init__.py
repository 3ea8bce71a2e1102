"""What the bundled plugins have in common. It is not public, so they require this minor version of didp."""
