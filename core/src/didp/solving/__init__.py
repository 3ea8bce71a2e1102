"""One solve from start to end: limits, the incumbent, the result."""
