"""The exported site's live lessons, which run in the browser through JupyterLite and Pyodide.

build.py has the steps in order. browser/ holds what runs in the browser, and not here.
"""
