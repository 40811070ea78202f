"""Chen, Zhang, Yi and He (2021), rerun. Start at paper.py."""
