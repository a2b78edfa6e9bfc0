"""Studies of the methods themselves, on many surveys whose truth is known."""
