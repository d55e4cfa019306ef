"""A degree-corrected planted partition: groups that link mostly within themselves."""
