"""The numbers that stand beside a chart or a map, and the rules by which one is withheld."""
