"""The colours of every picture: Okabe and Ito's palette, which survives colour blindness."""

Colour = tuple[int, int, int]

BLUE: Colour = (0, 114, 178)
SKY: Colour = (86, 180, 233)
GREEN: Colour = (0, 158, 115)
ORANGE: Colour = (230, 159, 0)
RED: Colour = (213, 94, 0)
INK: Colour = (40, 40, 40)
GREY: Colour = (140, 140, 140)
PALE: Colour = (215, 215, 210)
FLOOR: Colour = (190, 176, 150)  # sand, on which a white or a grey robot stands out
PIT: Colour = (45, 50, 70)
WHITE: Colour = (255, 255, 255)


def css(colour: Colour) -> str:
    """Return `#rrggbb`."""
    return "#{:02x}{:02x}{:02x}".format(*colour)
