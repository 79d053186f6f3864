"""The benchmarks of each job."""
