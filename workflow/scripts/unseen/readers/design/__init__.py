"""The sampling design: which sites were visited when, and which of them are wanted."""
