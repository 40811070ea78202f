"""The computations behind each lesson's answers to "predict, then slide" and its open question."""
