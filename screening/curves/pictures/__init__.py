"""From pixels to a drawing of lines and words, which is then laid out like any other.

Within this folder, places are in pixels: x to the right and y down, from the top left corner.
All but `pages` need the extra called `pictures`.
"""
