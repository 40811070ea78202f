"""What a class handed in: its zips unpacked, and each file given to its student."""
