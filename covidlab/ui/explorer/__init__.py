"""What is behind every slider. widget.py has `explore`; the rest makes its redrawing quick."""
