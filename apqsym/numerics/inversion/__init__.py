"""From a transform to its distribution."""
