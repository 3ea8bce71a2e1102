"""Dual bounds, and the means to build them, that several problems share. Import each from its module."""
