"""From a model to a decision: how each class fares, and which rates meet the targets."""
