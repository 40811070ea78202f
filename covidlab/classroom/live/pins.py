"""The files that we take from one release of Pyodide, each with its SHA-256.

They come from npm's package `pyodide` of this version: RUNTIME's are the hashes of its files, and
the wheels' are listed in its pyodide-lock.json, as is INFO.
"""

VERSION = "314.0.3"
ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full"
INFO = {
    "abi_version": "2026_0",
    "arch": "wasm32",
    "platform": "emscripten_5_0_3",
    "python": "3.14.0",
}
RUNTIME = {
    "pyodide.mjs": "5cfc46f5dcbaf2a16f26e2363f441873eb424762609cc03db00d6a2ace4d00e5",
    "pyodide.asm.mjs": "1a9775427ef6e8abaa7db88ece0515422d1886915ae5c9093776410c865dfd8d",
    "pyodide.asm.wasm": "e7f8fac36f8bf11085309cbc5c829b3ec3057c18bf1d73b05a6741612d63cdbf",
    "python_stdlib.zip": "444c770dfd75a32097fc0a7d5c1413fd3140601f49c3a1f2e9af0376fcd124b4",
}
WHEELS = {
    "contourpy-1.3.3-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "8af5f4338988b30a65f5c81c0a3f335353546809538e81d35b572ed4595f80b6"
    ),
    "cycler-0.12.1-py3-none-any.whl": (
        "3569bab200be7f85520bf64a3ff334b016e19441ba89b588d2625c3b89da09c7"
    ),
    "fonttools-4.62.1-py3-none-any.whl": (
        "6d8caa09c191f26c47403499d6cff62f3fb9685b978baa047bf791862bcb298a"
    ),
    "kiwisolver-1.5.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "7591db9cc1181815eeefb2e7c5b5622a18a3fa334788e1b49eb3e8ad7f90186f"
    ),
    "matplotlib-3.10.8-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "2867b2003ee66d0d2478423f783ec035d432c6560ae86d0e58d096ff98cab6a8"
    ),
    "micropip-0.11.1-py3-none-any.whl": (
        "668cd1270f480ac9f93da4a2b4873a252743e4ad3da723d37a7e4c637c4f2314"
    ),
    "numpy-2.4.3-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "0cad9c1b91f0082e4f959bc0e0bf5835a2efbba6ab3b1e9d1fe6e7e564cca98e"
    ),
    "packaging-26.1-py3-none-any.whl": (
        "2719239437268bcea22845651a242f2c252e2ed984645161dd203546f2a52219"
    ),
    "pandas-3.0.2-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "51475a2026084c3b600566658fffc95efc5a71593472ab8a561d92a504a15a3e"
    ),
    "pillow-12.2.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "a50d83a8a76d646768e99e93ed5bf365d0b83563fd8b597e77562e75c8f575a9"
    ),
    "pyparsing-3.3.2-py3-none-any.whl": (
        "101eece4e324f842bf46e6f821fe5bc62d79b9ebfa3b399b6aff0e0ab0ee400f"
    ),
    "python_dateutil-2.9.0.post0-py2.py3-none-any.whl": (
        "e0dad39eec43965d30ef0dbe870617bd5a7ca795c65fda722a7ab2bbd2b747e3"
    ),
    "scipy-1.18.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "4ef1569eac793bec84a92fa2eaf24eafb4529ff10c5ed87d1e335063f26142f3"
    ),
    "six-1.17.0-py2.py3-none-any.whl": (
        "c6681057bd87fdec57e811b8e4007bad38deea284052817fa400d542c6423e2d"
    ),
}
# A copy of the release may lack these. Everything but ARIMA then works.
FOR_ARIMA = {
    "patsy-1.0.2-py2.py3-none-any.whl": (
        "b47a353700dee69323fbc56dff35e19075b0f02537b3aafa0d4dd2d702af4598"
    ),
    "statsmodels-0.14.6-cp314-cp314-pyemscripten_2026_0_wasm32.whl": (
        "cccb1d00257af36be6b5c91edcdd34f7c383bd7caa42529e4e22811700424795"
    ),
}
