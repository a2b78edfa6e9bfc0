"""The `unseen` command: one module a subcommand."""
