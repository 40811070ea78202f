"""Yi, Hu and He (2022), rerun. Start at paper.py."""
