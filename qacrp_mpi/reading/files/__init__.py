"""From a path to lines of text: unpacking and decoding."""
