"""Checking an uploaded logo. Only its pixels are kept, so nothing else in the file reaches a page or a PDF."""

import warnings
from io import BytesIO

from django.core.files import File
from PIL import Image, ImageOps

from portal.refusals import Invalid, TooLarge

FORMATS = ("PNG", "JPEG")
MOST_MEGABYTES, MOST_PIXELS = 5, 25_000_000
# Sharp in print at the size of a letterhead, and small enough to go inside every page.
KEPT_SIZE = (480, 160)


def read(upload: "File[bytes]") -> bytes:
    if upload.size > MOST_MEGABYTES * 2**20:
        raise TooLarge.because("too_large", f"A logo is at most {MOST_MEGABYTES} MB.", "logo")
    too_many = TooLarge.because("too_large", f"A logo has at most {MOST_PIXELS // 10**6} million pixels.", "logo")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(BytesIO(upload.read()), formats=FORMATS) as image:
            if image.width * image.height > MOST_PIXELS:
                raise too_many
            upright = (ImageOps.exif_transpose(image) or image).convert("RGBA")
    except Image.DecompressionBombError:
        raise too_many from None
    except (OSError, SyntaxError, ValueError):
        message = "This is not a PNG or JPEG image, or it is damaged. Export an SVG or PDF logo as a PNG first."
        raise Invalid.because("file_type", message, "logo") from None
    upright.thumbnail(KEPT_SIZE)
    on_white = Image.new("RGB", upright.size, "white")
    on_white.paste(upright, mask=upright)
    if on_white.convert("L").point(lambda shade: shade < 235).getbbox() is None:
        raise Invalid.because("invalid", "This logo would not show on white. Use a version in a darker color.", "logo")
    on_white.quantize().save(kept := BytesIO(), "PNG", optimize=True)
    return kept.getvalue()
