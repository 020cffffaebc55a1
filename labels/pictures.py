"""Turning an image file, such as a logo, into black and white dots."""

import warnings
from functools import lru_cache
from pathlib import Path

from PIL import Image, ImageOps

from codec import ErrorCode, SettingsError
from labels.model import Rows

MAX_PIXELS = 25_000_000
_TO_DIGITS = b"1" * 128 + b"0" * 128


@lru_cache(maxsize=32)
def picture_rows(file: Path, width: int, height: int) -> Rows:
    """Scale the image to fit, and keep its proportions. Transparent parts are white. Raises `SettingsError`."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(file, formats=("PNG", "JPEG", "BMP", "GIF")) as source,
        ):
            if source.width * source.height > MAX_PIXELS:
                raise ValueError("it has over 25 million pixels")
            colour = ImageOps.exif_transpose(source).convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        cause = f"Cannot use the image {file}: {getattr(error, 'strerror', None) or error}."
        raise SettingsError(ErrorCode.IMAGE, cause, "Use a PNG, JPEG, BMP or GIF file.") from error
    grey = Image.alpha_composite(Image.new("RGBA", colour.size, "white"), colour).convert("L")
    scale = min(width / grey.width, height / grey.height)
    size = (max(1, int(grey.width * scale)), max(1, int(grey.height * scale)))
    # Stretching the contrast keeps a pale logo from vanishing.
    return image_rows(ImageOps.autocontrast(grey.resize(size, Image.Resampling.LANCZOS)))


def image_rows(grey: Image.Image) -> Rows:
    digits = grey.tobytes().translate(_TO_DIGITS).decode("ascii")
    return tuple(digits[start : start + grey.width] for start in range(0, len(digits), grey.width))
