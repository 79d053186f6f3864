"""The tours that the evaluator measures. No search uses these."""
