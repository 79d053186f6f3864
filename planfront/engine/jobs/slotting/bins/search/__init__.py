"""The search for layouts. It measures tours in its own way, apart from the evaluator."""
