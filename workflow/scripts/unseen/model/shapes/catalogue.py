"""Every shape, by the name that a preset gives it."""

from unseen.model.shapes.averaged import Averaged
from unseen.model.shapes.normal import Normal
from unseen.model.shapes.shape import Shape

SHAPES: dict[str, type[Shape]] = {"normal": Normal, "averaged": Averaged}
