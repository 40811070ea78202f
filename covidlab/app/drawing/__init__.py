"""Sentences, charts and maps as HTML, SVG and pictures, with their style sheets and script."""
