"""The teacher's commands: solved notebooks, marks, and the course as a web site."""
