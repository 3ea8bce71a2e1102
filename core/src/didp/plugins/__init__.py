"""Hooks, discovery, the template and the conformance check."""
