"""Speed, memory and quality, beside a peer. Run `python -m benchmarks DATA`."""
