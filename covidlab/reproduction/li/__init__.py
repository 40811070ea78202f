"""Li, Bedi, Lehmann, Xiao and Xie (2020), rerun. Start at paper.py."""
