"""How the user's model is called: the evaluator, workers, and the checkpoint."""
