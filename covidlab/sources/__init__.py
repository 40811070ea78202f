"""Where counts come from: the bundled data, the archive, users' files."""
