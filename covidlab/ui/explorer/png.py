"""Pixels as a PNG file. They come as rows by columns by red, green, blue and opacity."""

import io
import struct
import zlib

import numpy as np
from PIL import Image

SIGNATURE = b"\x89PNG\r\n\x1a\n"


def small_png(pixels: np.ndarray) -> bytes:
    """In 256 colours, to be stored in a notebook."""
    image = Image.fromarray(pixels).convert("RGB")
    few_colours = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    file = io.BytesIO()
    few_colours.save(file, "png")
    return file.getvalue()


def quick_png(pixels: np.ndarray) -> bytes:
    """Pillow tries five filters on every row, which is slower than drawing. This tries none."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each row's first byte says "no filter"
    for colour in range(3):
        rows[:, 1 + colour :: 3] = pixels[:, :, colour]
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)  # 8 bits of red, green and blue
    packed = zlib.compress(rows.data, level=1)
    chunks = [_chunk(b"IHDR", header), _chunk(b"IDAT", packed), _chunk(b"IEND", b"")]
    return b"".join([SIGNATURE, *chunks])


def _chunk(kind: bytes, content: bytes) -> bytes:
    size = struct.pack(">I", len(content))
    checksum = struct.pack(">I", zlib.crc32(kind + content))
    return size + kind + content + checksum
