"""Speed and memory, each measured against a rival or a target in the same run."""
