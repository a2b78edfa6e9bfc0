"""Results on disk, in today's format and in every earlier one."""
