"""Hash-distributed beam search (Kuroiwa and Beck, AAAI 2024): one design for a thread, threads and ranks."""
